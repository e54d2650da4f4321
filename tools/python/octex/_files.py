"""Where the compiled parts of the package are."""

import os
from pathlib import Path

StrPath = str | os.PathLike[str]

_PACKAGE_FOLDER = Path(__file__).resolve().parent


def library_path() -> Path:
    """Returns the path of the C plugin, to link against or to load."""
    return _PACKAGE_FOLDER / "lib" / "libotx.so.1"


def include_path() -> Path:
    """Returns the folder that has `otx.h`."""
    return _PACKAGE_FOLDER / "include"


def command_path() -> Path:
    """Returns the path of the `octex` command, ready to be run."""
    path = _PACKAGE_FOLDER / "bin" / "octex"
    # Blender unpacks a wheel without its permissions.
    if not os.access(path, os.X_OK):
        path.chmod(0o755)
    return path
