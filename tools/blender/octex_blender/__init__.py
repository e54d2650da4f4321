"""Octex in Blender: textures with no UVs, for Cycles.

Cycles cannot call the plugin, so a texture is turned into images and plain shader nodes.

- `panel` shows the two commands in `operators`, which apply a texture and bake paint into it.
- To apply a texture, `spaces` finds the texture's coordinates, `nodes` builds the lookup, and
  `material` gives it to the objects. Each object remembers the result in its `settings`.
- To bake paint, `view` describes the camera and the strokes, and `meshes` writes the models.
"""

import bpy

from . import operators, panel, settings

CLASSES = (
    settings.OctexSettings,
    operators.OCTEX_OT_apply,
    operators.OCTEX_OT_bake,
    panel.OCTEX_PT_panel,
)


def register() -> None:
    for blender_class in CLASSES:
        bpy.utils.register_class(blender_class)
    bpy.types.Object.octex = bpy.props.PointerProperty(type=settings.OctexSettings)


def unregister() -> None:
    del bpy.types.Object.octex
    for blender_class in reversed(CLASSES):
        bpy.utils.unregister_class(blender_class)
