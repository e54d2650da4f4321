"""Octex in Blender: textures with no UVs, for Cycles."""

from typing import Any

import bpy

from . import operators, settings


class OCTEX_PT_panel(bpy.types.Panel):
    bl_label = "Octex"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Octex"

    def draw(self, context: Any) -> None:
        self.layout.operator(operators.OCTEX_OT_apply.bl_idname)
        if context.object and context.object.octex.path:
            self.layout.label(text=bpy.path.basename(context.object.octex.path))
        column = self.layout.column(align=True)
        column.label(text=operators.OCTEX_OT_bake.bl_label)
        for source, label, _ in operators.SOURCES:
            column.operator(operators.OCTEX_OT_bake.bl_idname, text=label).source = source


CLASSES = (
    settings.OctexSettings,
    operators.OCTEX_OT_apply,
    operators.OCTEX_OT_bake,
    OCTEX_PT_panel,
)


def register() -> None:
    for one in CLASSES:
        bpy.utils.register_class(one)
    bpy.types.Object.octex = bpy.props.PointerProperty(type=settings.OctexSettings)


def unregister() -> None:
    del bpy.types.Object.octex
    for one in reversed(CLASSES):
        bpy.utils.unregister_class(one)
