"""Where the compiled parts of the package are."""

import os
from pathlib import Path

StrPath = str | os.PathLike[str]

_HERE = Path(__file__).resolve().parent


def library_path() -> Path:
    """The C plugin, to link against or to load."""
    return _HERE / "lib" / "libotx.so.1"


def include_path() -> Path:
    """The folder that has `otx.h`."""
    return _HERE / "include"


def command_path() -> Path:
    path = _HERE / "bin" / "octex"
    # Blender unpacks a wheel without its permissions.
    if not os.access(path, os.X_OK):
        path.chmod(0o755)
    return path
