"""Tests of the plugin as C and C++ hosts get it, which is installed in a prefix."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest
from fixtures import ROOT

CLIENT = ROOT / "plugin/examples/threads.c"


def output(*command, **variables):
    """Runs a command with extra environment variables, and returns its standard output."""
    return subprocess.check_output(command, env=os.environ | variables, text=True)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Installs the plugin and then moves the prefix, so that no path in it may be absolute."""
    folder = tmp_path_factory.mktemp("prefix")
    output(ROOT / "plugin/install", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_the_library_has_a_versioned_soname_and_exports_only_its_own_names(prefix):
    assert "soname: [libotx.so.1]" in output("readelf", "-d", prefix / "lib/libotx.so", LC_ALL="C")
    names = output("nm", "-D", "--defined-only", "-j", prefix / "lib/libotx.so").split()
    header = (prefix / "include/otx.h").read_text()
    assert "otx_lookup" in names
    assert [name for name in names if not name.startswith("otx_") or f"{name}(" not in header] == []


def test_a_client_built_by_pkg_config_is_clean_under_valgrind(prefix, vase, damaged, tmp_path):
    flags = output(
        "pkg-config", "--cflags", "--libs", "otx", PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig")
    )
    output(
        "cc",
        "-Wall",
        "-Wextra",
        "-Werror",
        CLIENT,
        *shlex.split(flags),
        "-pthread",
        "-o",
        tmp_path / "client",
    )
    valgrind = [
        "valgrind",
        "-q",
        "--error-exitcode=9",
        "--leak-check=full",
        "--errors-for-leak-kinds=definite,indirect",
    ]
    variables = os.environ | {"LD_LIBRARY_PATH": str(prefix / "lib")}
    for texture, status, phrase in [
        (vase / "vase.otx", 0, "lookups"),
        (damaged, 1, "bad.otx"),
        ("absent.otx", 1, "absent.otx"),
    ]:
        result = subprocess.run(
            [*valgrind, tmp_path / "client", texture, "2", "1"],
            env=variables,
            capture_output=True,
            text=True,
        )
        assert result.returncode == status, result.stderr
        assert phrase in result.stdout + result.stderr, result.stderr


@pytest.mark.parametrize("target", ["otx::otx", "otx::static"])
def test_cmake_finds_it_for_a_cpp_host(prefix, vase, tmp_path, target):
    shutil.copy(CLIENT, tmp_path / "host.cpp")
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.16)\nproject(host CXX)\nfind_package(otx 0.1 REQUIRED)\n"
        f"add_executable(host host.cpp)\ntarget_link_libraries(host {target} pthread)\n"
    )
    cmake = f"{sys.prefix}/bin/cmake"
    output(cmake, "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    output(cmake, "--build", tmp_path / "build")
    assert "lookups" in output(tmp_path / "build/host", vase / "vase.otx", "2", "1")
