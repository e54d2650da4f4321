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

_VERSIONS = {"mitsuba": "3.9.1", "nanobind": "2.15.0"}
_SOURCES = Path(__file__).parent

# Mitsuba's wheel is built with these, and the layout of its classes depends on them.
_FLAGS = (
    "-std=c++17 -O2 -shared -fPIC -fvisibility=hidden -fno-strict-aliasing "
    "-fno-math-errno -DNDEBUG -march=haswell "
    "-DMI_ENABLE_LLVM -DMI_ENABLE_CUDA -DMI_ENABLE_AUTODIFF -DMI_ENABLE_EMBREE"
).split()


def register() -> Path:
    """Makes the texture known to Mitsuba, and returns the folder that `mitsuba -a` takes.

    The first call compiles the adapter with `$CXX`, `g++` or `clang++`, and keeps it in
    `$XDG_CACHE_HOME/octex`.
    """
    command = _arguments({name: _package(name) for name in (*_VERSIONS, "drjit")})
    sources = [path.read_bytes() for path in sorted(_SOURCES.glob("*.[ch]*"))]
    key = hashlib.sha256(repr((_VERSIONS, command, sources)).encode()).hexdigest()[:16]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
    folder = cache / "octex" / f"mitsuba-{key}"
    if not (folder / "plugins" / "octex.so").exists():
        _compile(command, folder / "plugins" / "octex.so")

    import mitsuba

    if str(folder) not in map(str, mitsuba.file_resolver()):
        mitsuba.file_resolver().append(str(folder))
    return folder


def _package(name: str) -> Path:
    advice = (
        'run: pip install "'
        + '" "'.join(f"{own}=={version}" for own, version in _VERSIONS.items())
        + '"'
    )
    spec = util.find_spec(name)
    if spec is None or spec.origin is None:
        raise Error(f"Octex's Mitsuba adapter needs the package {name}; {advice}")
    try:
        version = metadata.version(name)
    except metadata.PackageNotFoundError:
        version = "not installed by pip"
    if version != _VERSIONS.get(name, version):
        raise Error(f"Octex needs {name} {_VERSIONS[name]}, and this one is {version}; {advice}")
    return Path(spec.origin).parent


def _arguments(packages: dict[str, Path]) -> list[str]:
    includes = [include_path(), packages["nanobind"] / "ext/robin_map/include"]
    includes += [package / "include" for package in packages.values()]
    folders = [packages["mitsuba"], packages["drjit"], library_path().parent]
    return [
        *_FLAGS,
        *(f"-I{folder}" for folder in includes),
        str(_SOURCES / "texture.cpp"),
        *(word for folder in folders for word in (f"-L{folder}", "-Xlinker", f"-rpath={folder}")),
        *("-lmitsuba", "-ldrjit-core", "-ldrjit-extra", f"-l:{library_path().name}"),
    ]


def _compile(arguments: list[str], plugin: Path) -> None:
    asked = shlex.split(os.environ.get("CXX", ""))
    candidates = [asked] if asked else [["g++"], ["clang++"]]
    compiler = next((words for words in candidates if shutil.which(words[0])), None)
    if compiler is None:
        raise Error(
            f"Octex compiles its Mitsuba adapter once, and there is no {candidates[0][0]}; "
            "install a C++17 compiler (apt install g++), or name one in CXX"
        )
    plugin.parent.mkdir(parents=True, exist_ok=True)
    # Many frames of a farm job may start at once. Each makes a whole file, and the last one stays.
    with tempfile.TemporaryDirectory(dir=plugin.parent) as folder:
        made = Path(folder) / plugin.name
        done = subprocess.run(
            [*compiler, *arguments, "-o", made], capture_output=True, text=True, errors="replace"
        )
        if done.returncode != 0:
            raise Error(
                f"{compiler[0]} could not build Octex's Mitsuba adapter; "
                f"name a recent g++ in CXX. It said:\n{done.stderr[-3000:]}"
            )
        made.replace(plugin)
