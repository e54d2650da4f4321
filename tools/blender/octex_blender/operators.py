"""The add-on's two commands, which apply a texture and bake paint into it."""

import json
import tempfile
import warnings
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty

import octex

from .material import assign_material, load_texture, lookup_group, update_mapping
from .meshes import write_models
from .nodes import Layout
from .settings import absolute_path, objects_with_texture
from .spaces import SPACES, best_space, overhang
from .view import View, annotation_strokes, current_view, visible_annotation_layers

PAINT_SOURCES = [
    ("IMAGE", "An image", "Project an image that has the same aspect ratio as this view"),
    ("ANNOTATIONS", "The annotations", "Paint the visible annotation strokes, and then hide them"),
]

# A warning is given if meshes reach outside their texture by more than this fraction of its size.
MAX_OVERHANG = 0.1

MAX_PAINT_FILE_NUMBER = 9999


class OctexOperator:
    """Asks for a file, and turns Octex's errors and warnings into Blender's reports."""

    report: Any
    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})

    def run(self, context: Any) -> None:
        """Does the operator's work. Each subclass provides this."""
        raise NotImplementedError

    def invoke(self, context: Any, _event: Any) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> set[str]:
        with warnings.catch_warnings(record=True) as caught_warnings:
            warnings.simplefilter("always", octex.OctexWarning)
            try:
                self.run(context)
            except (octex.Error, OSError, ValueError) as error:
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
        for warning in caught_warnings:
            self.report({"WARNING"}, str(warning.message))
        return {"FINISHED"}

    def warn_if_levels_were_dropped(self, layout: Layout) -> None:
        if layout["level"] < layout["depth"]:
            factor = 2 ** (layout["depth"] - layout["level"])
            message = f"To fit in memory, the texture is shown {factor} times coarser than it is"
            self.report({"WARNING"}, message)


# Blender shows an operator's docstring as its tooltip, and adds the full stop itself.
class OCTEX_OT_apply(OctexOperator, bpy.types.Operator):
    """Give the selected meshes a material that looks an Octex texture up by rest position"""

    bl_idname = "octex.apply"
    bl_label = "Apply Octex texture"
    bl_options = {"REGISTER", "UNDO"}

    filter_glob: StringProperty(default="*.otx;*.otp", options={"HIDDEN"})
    channel: StringProperty(
        name="Colour map",
        description="Use this map as the base colour. The default is the texture's first map",
    )
    mebibytes: IntProperty(
        name="Memory (MiB)",
        description="Let the texture's images take at most this much memory",
        default=256,
        min=1,
        max=65536,
    )
    space: EnumProperty(
        name="Space",
        description="Choose the coordinates that the texture's model had in its file",
        items=[("AUTO", "Automatic", "Use the space that fits the texture's bounds best")]
        + [(key, space.label, space.description) for key, space in SPACES.items()],
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.mode != "OBJECT":
            return False
        return any(obj.type == "MESH" for obj in context.selected_objects)

    def run(self, context: Any) -> None:
        meshes = [obj for obj in context.selected_objects if obj.type == "MESH"]
        objects = [obj for obj in meshes if obj.data.vertices]
        if not objects:
            raise octex.Error("the selected meshes are empty")
        texture = absolute_path(self.filepath)
        lookup = load_texture(texture, self.channel, self.mebibytes)
        bounds = lookup.layout["bounds"]
        space = best_space(objects, bounds) if self.space == "AUTO" else SPACES[self.space]
        for obj in objects:
            obj.octex.path = str(texture)
            obj.octex.channel = self.channel
            obj.octex.mebibytes = self.mebibytes
            obj.octex.to_texture = space.to_texture(obj)
            assign_material(obj, lookup)

        mebibytes = lookup.layout["bytes"] >> 20
        self.report({"INFO"}, f"{texture.name}: {mebibytes} MiB, in the space {space.label!r}")
        if overhang(objects, space, bounds) > MAX_OVERHANG:
            message = "The meshes reach outside the texture; apply it before you move the meshes"
            self.report({"WARNING"}, message)
        self.warn_if_levels_were_dropped(lookup.layout)


class OCTEX_OT_bake(OctexOperator, bpy.types.Operator):
    """Project paint onto the active object's texture, and refresh its material"""

    bl_idname = "octex.bake"
    bl_label = "Bake paint from this view"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(
        default="*.png;*.jpg;*.jpeg;*.exr;*.tif;*.tiff;*.tga", options={"HIDDEN"}
    )
    source: EnumProperty(name="Paint", items=PAINT_SOURCES, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Apply an Octex texture first, in Object Mode")
        return bool(context.mode == "OBJECT" and context.object and lookup_group(context.object))

    def invoke(self, context: Any, event: Any) -> set[str]:
        needs_file = self.source == "IMAGE"
        return super().invoke(context, event) if needs_file else self.execute(context)

    def run(self, context: Any) -> None:
        view = current_view(context)
        base = absolute_path(context.object.octex.path)
        channel = context.object.octex.channel
        objects = objects_with_texture(context.scene, base)
        output = _paint_file_for(base)
        with tempfile.TemporaryDirectory() as folder:
            job = PaintJob(Path(folder), view, base, output, channel)
            write_models(context, objects, job.pose_model, job.rest_model)
            if self.source == "IMAGE":
                job.paint_image(absolute_path(self.filepath))
            else:
                job.paint_annotations(visible_annotation_layers(context.scene))
        self.refresh_materials(objects, output)
        self.report({"INFO"}, f"Painted {output}")

    def refresh_materials(self, objects: list[Any], texture: Path) -> None:
        """Makes the objects show `texture`. A node group that they share is rebuilt only once."""
        for obj in objects:
            obj.octex.path = str(texture)
        layouts: dict[Any, Layout] = {}
        for obj in objects:
            group = lookup_group(obj)
            if not group:
                continue
            if group not in layouts:
                lookup = load_texture(texture, obj.octex.channel, obj.octex.mebibytes, group)
                layouts[group] = lookup.layout
                self.warn_if_levels_were_dropped(lookup.layout)
            update_mapping(obj, layouts[group])


class PaintJob:
    """One call of `octex.paint`, whose models and JSON go in a temporary folder."""

    def __init__(self, folder: Path, view: View, base: Path, output: Path, channel: str) -> None:
        self.pose_model = folder / "pose.ply"
        self.rest_model = folder / "rest.ply"
        self.view_file = folder / "view.json"
        self.view = view
        self.base = base
        self.output = output
        self.channel = channel

    def paint_image(self, image: Path) -> None:
        self.view_file.write_text(json.dumps(self.view.camera_json()))
        octex.paint(
            self.pose_model,
            self.output,
            rest=self.rest_model,
            base=self.base,
            image={self.channel: image} if self.channel else image,
            camera=self.view_file,
        )

    def paint_annotations(self, layers: list[Any]) -> None:
        """Paints the strokes of some annotation layers, and then hides the layers."""
        strokes = annotation_strokes(self.view, layers, self.channel)
        if not strokes:
            raise octex.Error("there is no visible annotation to paint")
        camera = self.view.camera_json()
        self.view_file.write_text(json.dumps({"camera": camera, "strokes": strokes}))
        octex.paint(
            self.pose_model,
            self.output,
            rest=self.rest_model,
            base=self.base,
            strokes=self.view_file,
        )
        for layer in layers:
            layer.annotation_hide = True


def _paint_file_for(base: Path) -> Path:
    """Returns the file to paint into. A published texture gets a new paint file beside it."""
    if base.suffix.lower() == ".otp":
        return base
    for number in range(MAX_PAINT_FILE_NUMBER + 1):
        path = base.with_name(f"{base.stem}.{number}.otp" if number else f"{base.stem}.otp")
        if not path.exists():
            return path
    raise octex.Error(f"{base}: every name for a new paint file is taken; remove some old files")
