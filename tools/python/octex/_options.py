"""The keywords of each command. Each is a flag that `octex COMMAND --help` explains.

A list repeats its flag, and a dictionary gives it `NAME=VALUE` for each entry.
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
    map: NamedPaths
    all_maps: bool
    colorspace: str | Mapping[str, str]
    layer: str | Mapping[str, str]
    repair_nan: bool
    fill: Colour


class Storage(TypedDict, total=False):
    cell_size: float
    tolerance: float
    codec: Literal["raw", "block", "zip"]
    precision: Literal["u8", "u16", "half", "float"]


class Viewpoint(TypedDict, total=False):
    camera: StrPath
    size: Size
    up: Literal["x", "y", "z"]
    turn: float
    tilt: float
    orthographic: bool


class Volume(TypedDict, total=False):
    placement: str | tuple[float, ...]
    ramp: str
    sizes: int | tuple[int, int, int]
    raw_type: str
    spacing: float | tuple[float, float, float]
    grid: str


class Convert(Source, Storage, Viewpoint, Volume, total=False):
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
    view: Literal["lit", "unlit", "levels", "modulated"]
    transfer: str
    frame: int
    rest: StrPath
    channel: str
    filter: Filter


class Export(Model, total=False):
    size: Size
    channel: str
    atlas: bool
