"""Running the `octex` command, and turning its JSON log into exceptions and warnings.

Each job runs in a process of its own. The job therefore gives its memory back, can be interrupted,
and cannot crash a host such as Blender.
"""

import json
import os
import subprocess
import warnings
from collections.abc import Iterator, Mapping
from typing import NotRequired, TypedDict, cast

from ._errors import Error, OctexWarning, os_error
from ._files import StrPath, command_path


class _LogEntry(TypedDict):
    """One line that the command writes to standard error. Only an error has the last two keys."""

    level: str
    message: str
    kind: NotRequired[str]
    errno: NotRequired[int]


def run_command(command: str, paths: list[StrPath], options: Mapping[str, object]) -> str:
    """Runs a command, and returns its standard output.

    `paths` are the command's positional arguments, and each of `options` becomes a flag.
    """
    flags = [flag for keyword, value in options.items() for flag in _to_flags(keyword, value)]
    process = subprocess.run(
        [command_path(), "--log=json", command, *flags, "--", *paths],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    entries, other_text = _read_log(process.stderr)
    for entry in entries:
        if entry["level"] == "warning":
            # The warning points at the line that called one of the package's functions.
            warnings.warn(entry["message"], OctexWarning, stacklevel=3)
    if process.returncode == 0:
        return process.stdout
    for entry in entries:
        if entry["level"] == "error":
            raise _to_exception(entry)
    raise Error(f"octex {command} ended with status {process.returncode}: {other_text}")


def _to_flags(keyword: str, value: object) -> Iterator[str]:
    """Yields the flags for one keyword. A trailing underscore, as in `from_`, is dropped."""
    flag = "--" + keyword.rstrip("_").replace("_", "-")
    match value:
        case None | False:
            pass
        case True:
            yield flag
        case Mapping():
            for name, entry in value.items():
                yield f"{flag}={name}={_to_text(entry)}"
        case tuple() if not any(isinstance(entry, str | os.PathLike) for entry in value):
            # A tuple of numbers is a single value, such as a size or a colour.
            separator = "x" if keyword == "size" else ","
            yield f"{flag}={separator.join(map(str, value))}"
        case list() | tuple():
            for entry in value:
                yield from _to_flags(keyword, entry)
        case _:
            yield f"{flag}={_to_text(value)}"


def _to_text(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _read_log(stderr: str) -> tuple[list[_LogEntry], str]:
    """Returns the entries of a log, and any other text in it, such as the report of a crash."""
    entries = []
    other_lines = []
    # `splitlines` would also split at Unicode separators, which a JSON string may have in it.
    for line in stderr.split("\n"):
        try:
            entry = json.loads(line)
        except json.JSONDecodeError:
            entry = None
        if isinstance(entry, dict):
            entries.append(cast(_LogEntry, entry))
        else:
            other_lines.append(line)
    return entries, "\n".join(other_lines).strip()


def _to_exception(error: _LogEntry) -> Exception:
    if error.get("kind") == "usage":
        return ValueError(error["message"])
    if "errno" in error:
        return os_error(error["errno"], error["message"])
    return Error(error["message"])
