"""Giving an object a material that looks a texture up, and refreshing that texture."""

import json
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import bpy

from octex._process import run_command

from .nodes import PAGE_TABLE_FILE, Layout, NodeBuilder, build_lookup, texture_to_pages

# This gives the input of the Principled BSDF for each output of the lookup.
BSDF_INPUTS = {
    "color": "Base Color",
    "alpha": "Alpha",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "emission": "Emission Color",
}

# The add-on finds its nodes in a material by these names, which are saved in .blend files.
MAPPING_NODE = "Octex place"
LOOKUP_NODE = "Octex lookup"


class Lookup(NamedTuple):
    """A node group that looks a texture up, and the layout of the group's images."""

    group: Any
    layout: Layout


def load_texture(texture: Path, channel: str, mebibytes: int, group: Any = None) -> Lookup:
    """Builds the lookup for a texture, in place of what `group` holds or else in a new group."""
    with tempfile.TemporaryDirectory() as folder:
        options = {"mebibytes": mebibytes, "channel": channel or None}
        layout = json.loads(run_command("bricks", [texture, folder], options))
        images = _load_images(Path(folder), layout, texture.stem)
    if group is None:
        group = bpy.data.node_groups.new(f"Octex {texture.stem}", "ShaderNodeTree")
        group.interface.new_socket("Point", in_out="INPUT", socket_type="NodeSocketVector")
    old_images = {node.image for node in group.nodes if node.type == "TEX_IMAGE" and node.image}
    build_lookup(group, layout, images)
    bpy.data.batch_remove([image for image in old_images if image.users == 0])
    return Lookup(group, layout)


def _load_images(folder: Path, layout: Layout, name_prefix: str) -> dict[str, Any]:
    """Loads the page table and every atlas, and returns them by file name."""
    is_colour = {PAGE_TABLE_FILE: False}
    is_colour |= {atlas["file"]: atlas["is_color"] for atlas in layout["maps"]}
    images = {}
    for file_name in is_colour:
        path = folder / file_name
        image = bpy.data.images.load(str(path))
        if not is_colour[file_name]:
            image.colorspace_settings.is_data = True
        # The image is packed into the .blend file, which then renders without the add-on.
        image.pack()
        image.name = f"{name_prefix} {path.stem}"
        images[file_name] = image
    return images


def assign_material(obj: Any, lookup: Lookup) -> None:
    """Gives every face of an object a new material that uses `lookup`.

    The material is linked to the object, so the mesh keeps its own materials.
    """
    material = _new_material(f"Octex {obj.name}", lookup.group)
    obj.octex.material = material
    obj.add_rest_position_attribute = True
    update_mapping(obj, lookup.layout)
    if not obj.material_slots:
        obj.data.materials.append(None)
    for slot in obj.material_slots:
        slot.link = "OBJECT"
        slot.material = material


def _new_material(name: str, group: Any) -> Any:
    """Makes a material whose nodes run from the rest position through `group` to the BSDF."""
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    tree = material.node_tree
    builder = NodeBuilder(tree)
    bsdf = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    rest = builder.node("ShaderNodeAttribute", attribute_name="rest_position", location=(-650, 300))
    point = builder.output(
        "ShaderNodeMapping", rest.outputs["Vector"], name=MAPPING_NODE, location=(-450, 300)
    )
    lookup = builder.node(
        "ShaderNodeGroup", point, node_tree=group, name=LOOKUP_NODE, location=(-230, 300)
    )
    for socket in lookup.outputs:
        tree.links.new(socket, bsdf.inputs[BSDF_INPUTS[socket.name]])
    bsdf.inputs["Emission Strength"].default_value = float("emission" in lookup.outputs)
    return material


def update_mapping(obj: Any, layout: Layout) -> None:
    """Sets the transform from an object's rest positions to the pages of `layout`.

    This is needed after each refresh, because the size of a page changes with the texture's depth.
    """
    location, rotation, scale = (texture_to_pages(layout) @ obj.octex.to_texture).decompose()
    inputs = obj.octex.material.node_tree.nodes[MAPPING_NODE].inputs
    inputs["Location"].default_value = location
    inputs["Rotation"].default_value = rotation.to_euler()
    inputs["Scale"].default_value = scale


def lookup_group(obj: Any) -> Any:
    """Returns an object's node group, or None if its material does not have the add-on's nodes."""
    material = obj.octex.material
    if not material or not material.node_tree:
        return None
    nodes = material.node_tree.nodes
    if MAPPING_NODE not in nodes or LOOKUP_NODE not in nodes:
        return None
    return nodes[LOOKUP_NODE].node_tree
