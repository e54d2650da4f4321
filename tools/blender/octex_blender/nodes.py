"""A texture's lookup as plain shader nodes, over the images that `octex bricks` writes.

A brick is a cube of cells from one level, with a border so that it can be interpolated alone. An
atlas image holds every brick, as a column of slices. Space is divided into pages, each the size of
a brick of the finest level, and a page table names the finest brick that covers each page.

A lookup reads the page table, finds its position in the brick, reads the two nearest slices from
the atlas, and mixes them. `formats/src/export/bricks` writes the images and their layout.
"""

from typing import Any, NamedTuple

from mathutils import Matrix, Vector

# This is the JSON that `octex bricks` prints.
Layout = dict[str, Any]

PAGE_TABLE_FILE = "pages.png"

# These are the numbers of cells along a brick's edge, without and with its border.
BRICK_CELLS = 8
BRICK_TEXELS = 10


class NodeBuilder:
    """Adds nodes to a tree. Each input of a node can be a socket or a plain value."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree

    def node(self, node_type: str, *inputs: Any, **settings: Any) -> Any:
        """Adds a node, sets its attributes from `settings`, and connects its first inputs."""
        node = self.tree.nodes.new(node_type)
        column, row = divmod(len(self.tree.nodes), 4)
        node.location = (200 * column, -250 * row)
        for name, value in settings.items():
            setattr(node, name, value)
        sockets = [socket for socket in node.inputs if socket.enabled]
        for socket, value in zip(sockets, inputs, strict=False):
            if hasattr(value, "is_output"):
                self.tree.links.new(value, socket)
            else:
                socket.default_value = value
        return node

    def output(self, node_type: str, *inputs: Any, **settings: Any) -> Any:
        """Adds a node, and returns its first output."""
        node = self.node(node_type, *inputs, **settings)
        return next(socket for socket in node.outputs if socket.enabled)

    def vector_math(self, operation: str, *inputs: Any) -> Any:
        return self.output("ShaderNodeVectorMath", *inputs, operation=operation)

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.output("ShaderNodeMath", *inputs, operation=operation)

    def z_of(self, vector: Any) -> Any:
        return self.node("ShaderNodeSeparateXYZ", vector).outputs[2]


class AtlasPosition(NamedTuple):
    """The sockets that say where a point is in the atlas."""

    lower_uv: Any
    upper_uv: Any
    # This is how far the point is from the lower slice to the upper slice.
    fraction: Any


def texture_to_pages(layout: Layout) -> Any:
    """Returns the matrix from the texture's space to a space in which a page is one unit wide."""
    return Matrix.Scale(1 / layout["page_size"], 4) @ Matrix.Translation(-Vector(layout["origin"]))


def build_lookup(tree: Any, layout: Layout, images: dict[str, Any]) -> None:
    """Fills a node group. Its input is a point, in pages, and it has an output for each map."""
    tree.nodes.clear()
    builder = NodeBuilder(tree)
    point = _clamp_to_pages(builder, layout, builder.output("NodeGroupInput"))
    entry = _read_page_table(builder, layout, point, images[PAGE_TABLE_FILE])
    position = _locate_in_atlas(builder, layout, point, entry)
    _connect_outputs(builder, _read_atlases(builder, layout, position, images))


def _clamp_to_pages(builder: NodeBuilder, layout: Layout, point: Any) -> Any:
    low = Vector(layout["first_page"])
    high = low + Vector(layout["pages"]) - Vector((1e-3, 1e-3, 1e-3))
    return builder.vector_math("MINIMUM", builder.vector_math("MAXIMUM", point, low), high)


def _read_page_table(builder: NodeBuilder, layout: Layout, point: Any, table: Any) -> Any:
    """Returns the entry for a point's page.

    The entry's red and green are its brick's column and row in the atlas, and its blue is how many
    levels coarser than the finest that brick is. Each is a byte.
    """
    pages_x, pages_y, _ = layout["pages"]
    width, height = layout["table_size"]
    slices_across = layout["slices_across"]

    # The half texel in x and y puts the lookup at the centre of a texel.
    origin = Vector(layout["first_page"]) - Vector((0.5, 0.5, 0))
    page = builder.vector_math("SUBTRACT", builder.vector_math("FLOOR", point), origin)

    # The table's slices lie side by side in rows. The image repeats, so u wraps to the right slice.
    rows = builder.math("MULTIPLY_ADD", builder.z_of(page), 1 / slices_across, 0.5 / slices_across)
    row = builder.math("FLOOR", rows)
    u = builder.vector_math("DOT_PRODUCT", page, (1 / width, 0, pages_x / width))
    v_in_slice = builder.vector_math("DOT_PRODUCT", page, (0, 1 / height, 0))
    v = builder.math("MULTIPLY_ADD", row, pages_y / height, v_in_slice)
    uv = builder.output("ShaderNodeCombineXYZ", u, v)
    return builder.output("ShaderNodeTexImage", uv, image=table, interpolation="Closest")


def _locate_in_atlas(builder: NodeBuilder, layout: Layout, point: Any, entry: Any) -> AtlasPosition:
    width, height = layout["atlas_size"]

    # A brick is 2^(255 blue) pages wide. A float cannot hold 2^255, so this is (2^85)^(3 blue).
    exponent = builder.vector_math("DOT_PRODUCT", entry, (0, 0, 3))
    brick_pages = builder.math("ROUND", builder.math("POWER", 2.0**85, exponent))
    in_brick = builder.vector_math("FRACTION", builder.vector_math("DIVIDE", point, brick_pages))
    slice_position = builder.math("MULTIPLY_ADD", builder.z_of(in_brick), BRICK_CELLS, 0.5)

    # The brick's first cell is one texel in from its corner, past the border.
    brick_stride = (255 * BRICK_TEXELS / width, 255 * BRICK_TEXELS**2 / height, 0)
    corner = builder.vector_math("MULTIPLY_ADD", entry, brick_stride, (1 / width, 1 / height, 0))
    slice_size = (BRICK_CELLS / width, BRICK_CELLS / height, 0)
    first_slice_uv = builder.vector_math("MULTIPLY_ADD", in_brick, slice_size, corner)

    slice_stride = (0, BRICK_TEXELS / height, 0)
    lower_slice = builder.math("FLOOR", slice_position)
    lower_uv = builder.vector_math("MULTIPLY_ADD", lower_slice, slice_stride, first_slice_uv)
    upper_uv = builder.vector_math("ADD", lower_uv, slice_stride)
    return AtlasPosition(lower_uv, upper_uv, builder.math("FRACT", slice_position))


def _read_atlases(
    builder: NodeBuilder, layout: Layout, position: AtlasPosition, images: dict[str, Any]
) -> dict[str, Any]:
    """Returns the socket of each map.

    An image node interpolates within a slice, and a mix node interpolates between two slices.
    """

    def mix(lower: Any, upper: Any, data_type: str) -> Any:
        return builder.output("ShaderNodeMix", position.fraction, lower, upper, data_type=data_type)

    values = {}
    for atlas in layout["maps"]:
        image = images[atlas["file"]]
        lower = builder.node("ShaderNodeTexImage", position.lower_uv, image=image).outputs
        upper = builder.node("ShaderNodeTexImage", position.upper_uv, image=image).outputs
        values[atlas["name"]] = mix(lower["Color"], upper["Color"], "RGBA")
        if atlas["has_alpha"] and atlas["name"] == "color":
            values["alpha"] = mix(lower["Alpha"], upper["Alpha"], "FLOAT")
    return values


def _connect_outputs(builder: NodeBuilder, values: dict[str, Any]) -> None:
    """Connects each value to the group's output of the same name, and adds any missing output.

    No output is ever removed, so the links that an artist has made to the group survive a refresh.
    """
    interface = builder.tree.interface
    for name in values.keys() - {socket.name for socket in interface.items_tree}:
        socket_type = "NodeSocketFloat" if name == "alpha" else "NodeSocketColor"
        interface.new_socket(name, in_out="OUTPUT", socket_type=socket_type)
    outputs = builder.node("NodeGroupOutput").inputs
    for name, value in values.items():
        builder.tree.links.new(value, outputs[name])
