"""The keywords of each command. Each keyword is a flag that `octex COMMAND --help` explains.

A list repeats its flag for each entry, and a dictionary repeats it with `NAME=VALUE`.
"""

from collections.abc import Mapping
from typing import Literal, TypedDict

from ._files import StrPath
from ._texture import Filter, Primaries

Paths = StrPath | list[StrPath] | list[str]
NamedPaths = Paths | Mapping[str, StrPath]
Colour = str | tuple[float, float, float]
Size = int | tuple[int, int]


class Model(TypedDict, total=False):
    """The keywords that say which shape to take from a model's file, and the number of threads."""

    subdiv: int
    on_cage: bool
    uv_set: str
    variant: Mapping[str, str]
    prim: str
    time: float
    rest_primvar: str
    raw_rest: bool
    threads: int


class Source(Model, total=False):
    """The keywords that say what colours a model."""

    map: NamedPaths
    all_maps: bool
    colorspace: str | Mapping[str, str]
    layer: str | Mapping[str, str]
    repair_nan: bool
    fill: Colour


class Storage(TypedDict, total=False):
    """The keywords that say how fine a texture is, and how it is stored."""

    cell_size: float
    tolerance: float
    codec: Literal["raw", "block", "zip"]
    precision: Literal["u8", "u16", "half", "float"]


class Viewpoint(TypedDict, total=False):
    """The keywords that say where a picture is taken from."""

    camera: StrPath
    size: Size
    up: Literal["x", "y", "z"]
    turn: float
    tilt: float
    orthographic: bool


class Volume(TypedDict, total=False):
    """The keywords that say how to read, place and colour a volume."""

    placement: str | tuple[float, ...]
    ramp: str
    sizes: int | tuple[int, int, int]
    raw_type: str
    spacing: float | tuple[float, float, float]
    grid: str


class Convert(Source, Storage, Viewpoint, Volume, total=False):
    """The keywords of `convert`."""

    volume: StrPath
    decals: StrPath
    frames: int | str
    memory: int | str
    depth: int
    primaries: Primaries
    preview: StrPath
    from_: StrPath
    from_model: StrPath
    reach: float


class Paint(Model, Storage, total=False):
    """The keywords of `paint`."""

    base: StrPath
    fill: Colour | list[Colour]
    strokes: Paths
    image: NamedPaths
    camera: Paths
    edited: NamedPaths
    exported: Paths
    blend_views: bool
    mode: Literal["normal", "multiply", "add", "screen", "overlay", "erase"]
    opacity: float
    colorspace: str
    fade: Literal["off"] | tuple[float, float]
    through: bool
    mirror: str
    only: str | list[str]
    rest: StrPath


class Render(Model, Viewpoint, Volume, total=False):
    """The keywords of `render`."""

    view: Literal["lit", "unlit", "levels", "modulated"]
    transfer: str
    frame: int
    rest: StrPath
    channel: str
    filter: Filter


class Export(Model, total=False):
    """The keywords of `export`."""

    size: Size
    channel: str
    atlas: bool
