"""What an object remembers about its texture."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import FloatVectorProperty, IntProperty, PointerProperty, StringProperty


class OctexSettings(bpy.types.PropertyGroup):
    path: StringProperty(
        name="Texture", subtype="FILE_PATH", options={"PATH_SUPPORTS_BLEND_RELATIVE"}
    )
    channel: StringProperty(name="Colour map")
    mebibytes: IntProperty(name="Memory")
    to_texture: FloatVectorProperty(
        name="From the rest position to the texture", subtype="MATRIX", size=(4, 4)
    )
    material: PointerProperty(type=bpy.types.Material)


def file_of(own: Any) -> Path:
    return Path(bpy.path.abspath(own.octex.path)).resolve()


def sharing(scene: Any, own: Any) -> list[Any]:
    """The meshes of a scene that have the same texture as `own`."""
    textured = (other for other in scene.objects if other.type == "MESH" and other.octex.path)
    return [other for other in textured if file_of(other) == file_of(own)]
