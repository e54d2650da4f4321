"""The jobs of the `octex` command, as functions.

Each runs in a process of its own. So it gives its memory back, can be interrupted, and cannot take
down a host such as Blender.
"""

import json
import os
import re
import subprocess
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Unpack

from . import _options
from ._errors import Error, OctexWarning, failure
from ._files import StrPath, command_path

_BAD_USAGE = 2


def _flags(keyword: str, value: object) -> Iterator[str]:
    flag = "--" + keyword.rstrip("_").replace("_", "-")
    match value:
        case None | False:
            pass
        case True:
            yield flag
        case Mapping():
            yield from (f"{flag}={name}={_text(one)}" for name, one in value.items())
        case tuple() if all(not isinstance(one, str | os.PathLike) for one in value):
            yield f"{flag}={('x' if keyword == 'size' else ',').join(map(str, value))}"
        case list() | tuple():
            for one in value:
                yield from _flags(keyword, one)
        case _:
            yield f"{flag}={_text(value)}"


def _text(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def run(command: str, paths: list[StrPath], options: Mapping[str, object]) -> str:
    """Returns what the command prints, and raises or warns with what it says."""
    flags = [flag for keyword, value in options.items() for flag in _flags(keyword, value)]
    line = [command_path(), command, *flags, "--", *paths]
    done = subprocess.run(
        line, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace"
    )
    said, _, cause = ("\n" + done.stderr).partition("\nerror: ")
    for warning in re.findall(r"^warning: (.*)", said, re.MULTILINE):
        warnings.warn(warning, OctexWarning, stacklevel=3)
    if done.returncode == _BAD_USAGE:
        raise ValueError(" ".join(re.split(r"\n\n(?:Usage|For more)", cause)[0].split()))
    if done.returncode != 0:
        raise (
            failure(cause.strip())
            if cause
            else Error(f"octex {command} ended with status {done.returncode}: {said.strip()}")
        )
    return done.stdout


def convert(model: StrPath, output: StrPath, **options: Unpack[_options.Convert]) -> None:
    """Converts a model or a volume, publishes a paint file, or changes a texture's codec."""
    run("convert", [model], {"output": output, **options})


def paint(model: StrPath, output: StrPath, **options: Unpack[_options.Paint]) -> None:
    """Projects strokes and images onto a model, in the order of the keywords."""
    run("paint", [model], {"output": output, **options})


def undo(paint_file: StrPath, steps: int = 1) -> None:
    """Takes back the last steps of painting."""
    run("undo", [paint_file], {"steps": steps})


def look(source: StrPath, output: StrPath) -> None:
    """Compiles a look from TOML to an `.otl` file, which opens as a texture does."""
    run("look", [source], {"output": output})


def render(
    texture: StrPath, model: StrPath | None, output: StrPath, **options: Unpack[_options.Render]
) -> None:
    """Renders a preview of a model, or with none, of a volume. Its camera goes beside it."""
    run("render", [texture] if model is None else [texture, model], {"output": output, **options})


def export(
    texture: StrPath, model: StrPath, output: StrPath, **options: Unpack[_options.Export]
) -> list[Path]:
    """Bakes a texture to UV maps or a GLB, and returns the files."""
    report = run("export", [texture, model], {"output": output, **options})
    return [Path(line.rpartition(": ")[0]) for line in report.splitlines()]


def compare(texture: StrPath, model: StrPath, **options: Unpack[_options.Source]) -> dict[str, Any]:
    """Measures a texture against the model's maps: `psnr`, `rms`, `worst` and where that is."""
    return dict(json.loads(run("compare", [texture, model], {"json": True, **options})))


def info(texture: StrPath) -> dict[str, Any]:
    """A texture's or a paint file's bounds, channels, levels, and record of how it was made."""
    return dict(json.loads(run("info", [texture], {"json": True})))


def verify(texture: StrPath) -> None:
    """Reads every byte, and raises `Error` if any has changed."""
    run("verify", [texture], {})
