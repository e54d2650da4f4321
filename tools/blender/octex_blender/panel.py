"""The Octex tab in the sidebar of the 3D viewport."""

from typing import Any

import bpy

from .operators import PAINT_SOURCES, OCTEX_OT_apply, OCTEX_OT_bake


class OCTEX_PT_panel(bpy.types.Panel):
    bl_label = "Octex"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Octex"

    def draw(self, context: Any) -> None:
        self.layout.operator(OCTEX_OT_apply.bl_idname)
        if context.object and context.object.octex.path:
            self.layout.label(text=bpy.path.basename(context.object.octex.path))
        column = self.layout.column(align=True)
        column.label(text=OCTEX_OT_bake.bl_label)
        for source, label, _description in PAINT_SOURCES:
            column.operator(OCTEX_OT_bake.bl_idname, text=label).source = source
