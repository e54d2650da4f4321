"""The add-on's two commands."""

import json
import tempfile
import warnings
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty

import octex

from . import axes, material, settings, view

SOURCES = [
    ("IMAGE", "An image", "Project an image that has the shape of this view"),
    ("ANNOTATIONS", "The annotations", "Paint the visible annotation strokes, and then hide them"),
]


class Reporting:
    """Turns Octex's errors and warnings into Blender's reports, and asks for a file."""

    report: Any
    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})

    def work(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[str]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", octex.OctexWarning)
            try:
                self.work(context)
            except (octex.Error, OSError, ValueError) as error:
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
        for warning in caught:
            self.report({"WARNING"}, str(warning.message))
        return {"FINISHED"}

    def invoke(self, context: Any, _: Any) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def note_level(self, layout: dict[str, Any]) -> None:
        if layout["level"] < layout["depth"]:
            times = 2 ** (layout["depth"] - layout["level"])
            self.report(
                {"WARNING"},
                f"To fit in memory, the texture is shown {times} times coarser than it is",
            )


class OCTEX_OT_apply(Reporting, bpy.types.Operator):
    """Give the selected meshes a material that looks an Octex texture up by rest position"""

    bl_idname = "octex.apply"
    bl_label = "Apply Octex texture"
    bl_options = {"REGISTER", "UNDO"}

    filter_glob: StringProperty(default="*.otx;*.otp", options={"HIDDEN"})
    channel: StringProperty(
        name="Colour map", description="The map for the base colour; by default, the first"
    )
    mebibytes: IntProperty(
        name="Memory (MiB)",
        description="The most that its images may take",
        default=256,
        min=1,
        max=65536,
    )
    space: EnumProperty(
        name="Space",
        description="Which coordinates the texture's model had in its file",
        items=[("AUTO", "Automatic", "Whichever fits the texture's bounds best")]
        + [(key, label, description) for key, (label, description, _) in axes.SPACES.items()],
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.mode == "OBJECT" and any(
            own.type == "MESH" for own in context.selected_objects
        )

    def work(self, context: Any) -> None:
        objects = [
            own for own in context.selected_objects if own.type == "MESH" and own.data.vertices
        ]
        if not objects:
            raise octex.Error("the selected meshes are empty")
        path = Path(bpy.path.abspath(self.filepath)).resolve()
        tree, layout = material.lookup(path, self.channel, self.mebibytes)
        space = axes.best_space(objects, layout["bounds"]) if self.space == "AUTO" else self.space
        for own in objects:
            own.octex.path, own.octex.channel, own.octex.mebibytes = (
                str(path),
                self.channel,
                self.mebibytes,
            )
            own.octex.to_texture = axes.SPACES[space][2](own)
            material.assign(own, tree, layout)
        self.report(
            {"INFO"},
            f"{path.name}: {layout['bytes'] >> 20} MiB, in the space {axes.SPACES[space][0]!r}",
        )
        if axes.misfit(objects, space, layout["bounds"])[0] > 0.1:
            self.report(
                {"WARNING"},
                "The meshes reach outside the texture; apply it where they were imported",
            )
        self.note_level(layout)


class OCTEX_OT_bake(Reporting, bpy.types.Operator):
    """Project paint onto the active object's texture, and refresh its material"""

    bl_idname = "octex.bake"
    bl_label = "Bake paint from this view"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(
        default="*.png;*.jpg;*.jpeg;*.exr;*.tif;*.tiff;*.tga", options={"HIDDEN"}
    )
    source: EnumProperty(name="Paint", items=SOURCES, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Apply an Octex texture first, in Object Mode")
        return bool(
            context.mode == "OBJECT" and context.object and material.lookup_of(context.object)
        )

    def invoke(self, context: Any, event: Any) -> set[str]:
        return super().invoke(context, event) if self.source == "IMAGE" else self.execute(context)

    def work(self, context: Any) -> None:
        seen, objects = view.current(context), settings.sharing(context.scene, context.object)
        layers, base = view.annotation_layers(context.scene), settings.file_of(context.object)
        output = _paint_file(base)
        with tempfile.TemporaryDirectory() as name:
            pose, rest, described = (
                Path(name) / file for file in ("pose.ply", "rest.ply", "view.json")
            )
            view.write_models(context, objects, pose, rest)
            if self.source == "IMAGE":
                described.write_text(json.dumps(seen.camera()))
                image = Path(bpy.path.abspath(self.filepath)).resolve()
                channel = context.object.octex.channel
                octex.paint(
                    pose,
                    output,
                    rest=rest,
                    base=base,
                    image={channel: image} if channel else image,
                    camera=described,
                )
            elif strokes := view.strokes(seen, layers):
                if channel := context.object.octex.channel:
                    strokes = [
                        stroke | {"channels": {channel: stroke["color"]}, "color": None}
                        for stroke in strokes
                    ]
                described.write_text(json.dumps({"camera": seen.camera(), "strokes": strokes}))
                octex.paint(pose, output, rest=rest, base=base, strokes=described)
                for layer in layers:
                    layer.annotation_hide = True
            else:
                raise octex.Error("there is no visible annotation to paint")
        self.refresh(objects, output)
        self.report({"INFO"}, f"Painted {output}")

    def refresh(self, objects: list[Any], path: Path) -> None:
        layouts = {}
        for own in objects:
            own.octex.path = str(path)
        for own in filter(material.lookup_of, objects):
            tree = material.lookup_of(own)
            if tree not in layouts:
                layouts[tree] = material.lookup(path, own.octex.channel, own.octex.mebibytes, tree)[
                    1
                ]
                self.note_level(layouts[tree])
            material.place(own, layouts[tree])


def _paint_file(base: Path) -> Path:
    """A published texture is left as it is, and gets a new paint file beside it."""
    if base.suffix.lower() == ".otp":
        return base
    names = (f"{base.stem}{f'.{number}' if number else ''}.otp" for number in range(10_000))
    return next(path for name in names if not (path := base.with_name(name)).exists())
