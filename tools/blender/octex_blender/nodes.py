"""A texture's lookup as plain shader nodes, over the images of `formats/src/bricks`."""

from typing import Any

from mathutils import Matrix, Vector

# Cells along a brick, without its border and with it.
CELLS, SIDE = 8, 10


class Graph:
    """Adds nodes to a tree. Each call takes sockets or plain values, and gives a socket."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree

    def node(self, kind: str, *inputs: Any, **settings: Any) -> Any:
        node = self.tree.nodes.new(kind)
        node.location = (200 * (len(self.tree.nodes) // 4), -250 * (len(self.tree.nodes) % 4))
        for name, value in settings.items():
            setattr(node, name, value)
        for socket, value in zip([one for one in node.inputs if one.enabled], inputs, strict=False):
            if hasattr(value, "is_output"):
                self.tree.links.new(value, socket)
            else:
                socket.default_value = value
        return node

    def output(self, kind: str, *inputs: Any, **settings: Any) -> Any:
        return next(one for one in self.node(kind, *inputs, **settings).outputs if one.enabled)

    def vector(self, operation: str, *inputs: Any) -> Any:
        return self.output("ShaderNodeVectorMath", *inputs, operation=operation)

    def scalar(self, operation: str, *inputs: Any) -> Any:
        return self.output("ShaderNodeMath", *inputs, operation=operation)

    def parts(self, vector: Any) -> Any:
        return self.node("ShaderNodeSeparateXYZ", vector).outputs


def to_pages(layout: dict[str, Any]) -> Any:
    """From the texture's space to one with a unit for each page."""
    return Matrix.Scale(1 / layout["page_size"], 4) @ Matrix.Translation(-Vector(layout["origin"]))


def _entry(graph: Graph, layout: dict[str, Any], point: Any, table: Any) -> Any:
    """The table's entry for a point. Slices lie side by side, so u wraps round to the right one."""
    (wide, tall, _), (width, height) = layout["pages"], layout["table_size"]
    first = Vector(layout["first_page"])
    page = graph.vector("SUBTRACT", graph.vector("FLOOR", point), first - Vector((0.5, 0.5, 0)))
    across = layout["slices_across"]
    row = graph.scalar(
        "FLOOR", graph.scalar("MULTIPLY_ADD", graph.parts(page)[2], 1 / across, 0.5 / across)
    )
    u = graph.vector("DOT_PRODUCT", page, (1 / width, 0, wide / width))
    v = graph.scalar(
        "MULTIPLY_ADD", row, tall / height, graph.vector("DOT_PRODUCT", page, (0, 1 / height, 0))
    )
    place = graph.output("ShaderNodeCombineXYZ", u, v)
    return graph.output("ShaderNodeTexImage", place, image=table, interpolation="Closest")


def build(tree: Any, layout: dict[str, Any], images: dict[str, Any]) -> None:
    """Fills a node group. Its input is a point in pages, and it has an output for each map."""
    tree.nodes.clear()
    graph, (width, height) = Graph(tree), layout["atlas_size"]
    least = Vector(layout["first_page"])
    most = least + Vector(layout["pages"]) - Vector((1e-3,) * 3)
    point = graph.vector(
        "MINIMUM", graph.vector("MAXIMUM", graph.output("NodeGroupInput"), least), most
    )
    entry = _entry(graph, layout, point, images["pages.png"])

    # A coarser brick covers several pages.
    pages = graph.scalar(
        "ROUND", graph.scalar("POWER", 2.0**85, graph.vector("DOT_PRODUCT", entry, (0, 0, 3)))
    )
    within = graph.vector("FRACTION", graph.vector("DIVIDE", point, pages))
    # The images interpolate within a slice, and a mix between two slices.
    depth = graph.scalar("MULTIPLY_ADD", graph.parts(within)[2], CELLS, 0.5)
    corner = graph.vector(
        "MULTIPLY_ADD",
        entry,
        (255 * SIDE / width, 255 * SIDE**2 / height, 0),
        (1 / width, 1 / height, 0),
    )
    in_first = graph.vector("MULTIPLY_ADD", within, (CELLS / width, CELLS / height, 0), corner)
    step = (0, SIDE / height, 0)
    below = graph.vector("MULTIPLY_ADD", graph.scalar("FLOOR", depth), step, in_first)
    above, share = graph.vector("ADD", below, step), graph.scalar("FRACT", depth)

    found = {}
    for own in layout["maps"]:
        low, high = (
            graph.node("ShaderNodeTexImage", place, image=images[own["file"]]).outputs
            for place in (below, above)
        )
        found[own["name"]] = graph.output("ShaderNodeMix", share, low[0], high[0], data_type="RGBA")
        if own["has_alpha"] and own["name"] == "color":
            found["alpha"] = graph.output(
                "ShaderNodeMix", share, low[1], high[1], data_type="FLOAT"
            )
    # Sockets are never removed, so that the links that an artist has made to them last.
    for name in found.keys() - {socket.name for socket in tree.interface.items_tree}:
        tree.interface.new_socket(
            name,
            in_out="OUTPUT",
            socket_type="NodeSocketFloat" if name == "alpha" else "NodeSocketColor",
        )
    outputs = graph.node("NodeGroupOutput").inputs
    for name, socket in found.items():
        tree.links.new(socket, outputs[name])
