"""The jobs of the `octex` command, as functions.

Each function raises `ValueError` for a bad keyword, `OSError` if the system cannot read or write a
file, and `Error` for any other failure.
"""

import json
from pathlib import Path
from typing import Any, Unpack

from . import _options
from ._files import StrPath
from ._process import run_command


def convert(model: StrPath, output: StrPath, **options: Unpack[_options.Convert]) -> None:
    """Converts a model or a volume, publishes a paint file, or changes a texture's codec."""
    run_command("convert", [model], {"output": output, **options})


def paint(model: StrPath, output: StrPath, **options: Unpack[_options.Paint]) -> None:
    """Projects strokes and images onto a model, in the order of the keywords."""
    run_command("paint", [model], {"output": output, **options})


def undo(paint_file: StrPath, steps: int = 1) -> None:
    """Takes back the last steps of painting."""
    run_command("undo", [paint_file], {"steps": steps})


def look(source: StrPath, output: StrPath) -> None:
    """Compiles a look from TOML to an `.otl` file, which can be opened like a texture."""
    run_command("look", [source], {"output": output})


def render(
    texture: StrPath, model: StrPath | None, output: StrPath, **options: Unpack[_options.Render]
) -> None:
    """Renders a picture of a textured model, or of a volume if `model` is None.

    The picture's camera is written beside it.
    """
    paths = [texture] if model is None else [texture, model]
    run_command("render", paths, {"output": output, **options})


def export(
    texture: StrPath, model: StrPath, output: StrPath, **options: Unpack[_options.Export]
) -> list[Path]:
    """Bakes a texture to UV maps or a GLB, and returns the files that were written."""
    report = run_command("export", [texture, model], {"output": output, "json": True, **options})
    return [Path(file["path"]) for file in json.loads(report)["files"]]


def compare(texture: StrPath, model: StrPath, **options: Unpack[_options.Source]) -> dict[str, Any]:
    """Measures a texture against the model's maps.

    The result has the keys `psnr`, `rms`, `worst`, `worst_at` and `worst_channel`.
    """
    return dict(json.loads(run_command("compare", [texture, model], {"json": True, **options})))


def info(texture: StrPath) -> dict[str, Any]:
    """Returns the bounds, channels, levels and provenance record of a texture or a paint file."""
    return dict(json.loads(run_command("info", [texture], {"json": True})))


def verify(texture: StrPath) -> None:
    """Reads every byte of a texture, and raises `Error` if the file is damaged."""
    run_command("verify", [texture], {})
