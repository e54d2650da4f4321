"""What an object remembers about its texture."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import FloatVectorProperty, IntProperty, PointerProperty, StringProperty


class OctexSettings(bpy.types.PropertyGroup):
    """The settings in `Object.octex`. They are saved in .blend files, so their names must stay."""

    path: StringProperty(
        name="Texture", subtype="FILE_PATH", options={"PATH_SUPPORTS_BLEND_RELATIVE"}
    )
    channel: StringProperty(name="Colour map")
    mebibytes: IntProperty(name="Memory")
    to_texture: FloatVectorProperty(
        name="From the rest position to the texture", subtype="MATRIX", size=(4, 4)
    )
    material: PointerProperty(type=bpy.types.Material)


def absolute_path(blender_path: str) -> Path:
    """Resolves a path that may be relative to the .blend file."""
    return Path(bpy.path.abspath(blender_path)).resolve()


def objects_with_texture(scene: Any, texture: Path) -> list[Any]:
    """Returns the mesh objects of a scene that have this texture."""
    return [
        obj
        for obj in scene.objects
        if obj.type == "MESH" and obj.octex.path and absolute_path(obj.octex.path) == texture
    ]
