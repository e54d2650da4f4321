"""Texture any surface without UVs.

    octex.convert("chair.glb", "chair.otx")
    with octex.open("chair.otx") as texture:
        colours = texture.lookup(positions, normals)

Lookups go through the C plugin, and everything else through the `octex` command. Both come with
this package.
"""

from ._commands import compare, convert, export, info, look, paint, render, undo, verify
from ._errors import Error, OctexWarning
from ._files import include_path, library_path
from ._texture import Channel, Texture, open

__all__ = [
    "Channel",
    "Error",
    "OctexWarning",
    "Texture",
    "compare",
    "convert",
    "export",
    "include_path",
    "info",
    "library_path",
    "look",
    "open",
    "paint",
    "render",
    "undo",
    "verify",
]
