"""Octex textures in Mitsuba 3. After `register()`, `"octex"` is a type of texture."""

import hashlib
import os
import shlex
import shutil
import subprocess
import tempfile
from importlib import metadata, util
from pathlib import Path

from .._errors import Error
from .._files import include_path, library_path

__all__ = ["register"]

# Mitsuba's C++ interface changes with every release, so the adapter needs exactly these versions.
_REQUIRED_VERSIONS = {"mitsuba": "3.9.1", "nanobind": "2.15.0"}
_SOURCE_FOLDER = Path(__file__).parent

# Mitsuba's wheel is built with these flags, and the layout of its classes depends on them.
_COMPILER_FLAGS = (
    "-std=c++17 -O2 -shared -fPIC -fvisibility=hidden -fno-strict-aliasing "
    "-fno-math-errno -DNDEBUG -march=haswell "
    "-DMI_ENABLE_LLVM -DMI_ENABLE_CUDA -DMI_ENABLE_AUTODIFF -DMI_ENABLE_EMBREE"
).split()

# An error quotes at most this many characters from the end of the compiler's output.
_MAX_QUOTED_OUTPUT = 3000


def register() -> Path:
    """Makes the texture known to Mitsuba, and returns the folder that `mitsuba -a` takes.

    The first call compiles the adapter with `$CXX`, `g++` or `clang++`, and keeps it in
    `$XDG_CACHE_HOME/octex`.
    """
    arguments = _compiler_arguments()
    folder = _cache_folder(arguments)
    adapter = folder / "plugins" / "octex.so"
    if not adapter.exists():
        _compile(arguments, adapter)

    import mitsuba

    if str(folder) not in map(str, mitsuba.file_resolver()):
        mitsuba.file_resolver().append(str(folder))
    return folder


def _compiler_arguments() -> list[str]:
    mitsuba = _package_folder("mitsuba")
    nanobind = _package_folder("nanobind")
    drjit = _package_folder("drjit")
    include_folders = [
        include_path(),
        nanobind / "ext/robin_map/include",
        mitsuba / "include",
        nanobind / "include",
        drjit / "include",
    ]
    arguments = [*_COMPILER_FLAGS]
    arguments += [f"-I{folder}" for folder in include_folders]
    arguments.append(str(_SOURCE_FOLDER / "texture.cpp"))
    for folder in (mitsuba, drjit, library_path().parent):
        arguments += [f"-L{folder}", "-Xlinker", f"-rpath={folder}"]
    arguments += ["-lmitsuba", "-ldrjit-core", "-ldrjit-extra", f"-l:{library_path().name}"]
    return arguments


def _package_folder(name: str) -> Path:
    """Finds a package without importing it, and checks that it is the version that Octex needs."""
    pins = " ".join(f'"{package}=={version}"' for package, version in _REQUIRED_VERSIONS.items())
    advice = f"run: pip install {pins}"
    spec = util.find_spec(name)
    if spec is None or spec.origin is None:
        raise Error(f"Octex's Mitsuba adapter needs the package {name}; {advice}")
    try:
        version = metadata.version(name)
    except metadata.PackageNotFoundError:
        version = "unknown to pip"
    required = _REQUIRED_VERSIONS.get(name)
    if required is not None and version != required:
        raise Error(f"Octex needs {name} {required}, but the version here is {version}; {advice}")
    return Path(spec.origin).parent


def _cache_folder(arguments: list[str]) -> Path:
    """Returns a folder whose name changes with anything that would change the compiled adapter."""
    sources = [path.read_bytes() for path in sorted(_SOURCE_FOLDER.glob("*.[ch]*"))]
    key = hashlib.sha256(repr((_REQUIRED_VERSIONS, arguments, sources)).encode()).hexdigest()[:16]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
    return cache / "octex" / f"mitsuba-{key}"


def _find_compiler() -> list[str]:
    """Returns the compiler's program, with any arguments that `$CXX` gives it."""
    requested = shlex.split(os.environ.get("CXX", ""))
    candidates = [requested] if requested else [["g++"], ["clang++"]]
    for candidate in candidates:
        if shutil.which(candidate[0]):
            return candidate
    raise Error(
        f"Octex compiles its Mitsuba adapter once, and there is no {candidates[0][0]}; "
        "install a C++17 compiler (apt install g++), or name a compiler in CXX"
    )


def _compile(arguments: list[str], adapter: Path) -> None:
    compiler = _find_compiler()
    adapter.parent.mkdir(parents=True, exist_ok=True)
    # Many frames of a farm job may compile at once. Each renames a complete file into place.
    with tempfile.TemporaryDirectory(dir=adapter.parent) as folder:
        temporary = Path(folder) / adapter.name
        process = subprocess.run(
            [*compiler, *arguments, "-o", temporary],
            capture_output=True,
            text=True,
            errors="replace",
        )
        if process.returncode != 0:
            raise Error(
                f"{compiler[0]} could not build Octex's Mitsuba adapter; name a recent g++ in CXX. "
                f"The compiler said:\n{process.stderr[-_MAX_QUOTED_OUTPUT:]}"
            )
        temporary.replace(adapter)
