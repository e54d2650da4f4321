"""Giving objects a material with a texture in it, and renewing that texture."""

import json
import tempfile
from pathlib import Path
from typing import Any

import bpy

from octex._commands import run

from . import nodes

# The Principled BSDF's input for each of the lookup's outputs.
INPUTS = {
    "color": "Base Color",
    "alpha": "Alpha",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "emission": "Emission Color",
}
PLACE, LOOKUP = "Octex place", "Octex lookup"


def lookup(
    path: Path, channel: str, mebibytes: int, tree: Any = None
) -> tuple[Any, dict[str, Any]]:
    """A node group for a texture, new or in place of what `tree` has, and its layout."""
    with tempfile.TemporaryDirectory() as folder:
        layout = json.loads(
            run("bricks", [path, folder], {"mebibytes": mebibytes, "channel": channel or None})
        )
        kinds = {"pages.png": False} | {own["file"]: own["is_color"] for own in layout["maps"]}
        images = {
            name: _packed(Path(folder) / name, is_color, path.stem)
            for name, is_color in kinds.items()
        }
    if tree is None:
        tree = bpy.data.node_groups.new(f"Octex {path.stem}", "ShaderNodeTree")
        tree.interface.new_socket("Point", in_out="INPUT", socket_type="NodeSocketVector")
    old = {node.image for node in tree.nodes if node.type == "TEX_IMAGE" and node.image}
    nodes.build(tree, layout, images)
    bpy.data.batch_remove([image for image in old if image.users == 0])
    return tree, layout


def _packed(file: Path, is_color: bool, prefix: str) -> Any:
    """The image goes in the .blend file, which then renders without the add-on."""
    image = bpy.data.images.load(str(file))
    if not is_color:
        image.colorspace_settings.is_data = True
    image.pack()
    image.name = f"{prefix} {file.stem}"
    return image


def assign(own: Any, tree: Any, layout: dict[str, Any]) -> None:
    """Gives every face a new material. It is linked to the object, so the mesh keeps its own."""
    material = bpy.data.materials.new(f"Octex {own.name}")
    material.use_nodes = True
    graph = nodes.Graph(material.node_tree)
    surface = next(node for node in graph.tree.nodes if node.type == "BSDF_PRINCIPLED")
    rest = graph.node("ShaderNodeAttribute", attribute_name="rest_position", location=(-650, 300))
    placed = graph.node(
        "ShaderNodeMapping", rest.outputs["Vector"], name=PLACE, location=(-450, 300)
    )
    group = graph.node(
        "ShaderNodeGroup", placed.outputs[0], node_tree=tree, name=LOOKUP, location=(-230, 300)
    )
    for socket in group.outputs:
        graph.tree.links.new(socket, surface.inputs[INPUTS[socket.name]])
    surface.inputs["Emission Strength"].default_value = float("emission" in group.outputs)
    own.octex.material, own.add_rest_position_attribute = material, True
    place(own, layout)
    if not own.material_slots:
        own.data.materials.append(None)
    for slot in own.material_slots:
        slot.link = "OBJECT"
        slot.material = material


def place(own: Any, layout: dict[str, Any]) -> None:
    """Pages are of another size whenever the texture's depth changes."""
    inputs = own.octex.material.node_tree.nodes[PLACE].inputs
    location, rotation, scale = (nodes.to_pages(layout) @ own.octex.to_texture).decompose()
    for name, value in (
        ("Location", location),
        ("Rotation", rotation.to_euler()),
        ("Scale", scale),
    ):
        inputs[name].default_value = value


def lookup_of(own: Any) -> Any:
    """An object's node group, or None if its material no longer has the add-on's nodes."""
    tree = own.octex.material and own.octex.material.node_tree
    return (
        tree.nodes[LOOKUP].node_tree
        if tree and PLACE in tree.nodes and LOOKUP in tree.nodes
        else None
    )
