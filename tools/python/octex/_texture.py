"""Looking a texture up, through the C plugin."""

import os
import threading
import weakref
from ctypes import byref, c_uint32, c_void_p
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._files import StrPath
from ._library import library

# The names in each of these types are in the order of their numbers in otx.h.
Access = Literal["auto", "mmap", "pread"]
Filter = Literal["nearest", "linear", "cubic", "anisotropic", "stochastic"]
Role = Literal["color", "alpha", "data"]
Primaries = Literal["rec709", "acescg"]

# Queries are packed this many at a time, which is few enough to stay in the processor's cache.
_BATCH_SIZE = 8192

# The options of `otx_open` start with their own size in bytes. This package sets only the access.
_OPEN_OPTIONS_SIZE = 8


class Channel(NamedTuple):
    """One channel of a texture."""

    name: str
    role: Role


class Texture:
    """An open `.otx` file or compiled look. Any number of threads may look it up at once."""

    path: str
    """The file that was opened."""
    channels: tuple[Channel, ...]
    """The channels, in the order in which a lookup returns them."""
    primaries: Primaries
    """The primaries of the colour channels."""
    bounds: NDArray[np.float64]
    """The minimum and the maximum corner of the textured surface."""
    cell_size: float
    """The edge length of the finest cell."""

    def __init__(self, path: StrPath, *, access: Access = "auto") -> None:
        otx = library()
        self.path = os.fspath(path)
        if "\0" in self.path:
            raise ValueError("embedded null byte")
        access_number = _enum_number(access, Access, "a kind of access")
        options = (c_uint32 * 2)(_OPEN_OPTIONS_SIZE, access_number)
        handle = c_void_p()
        otx.otx_open(os.fsencode(path), options, byref(handle))

        self._handle = handle
        self._finalizer = weakref.finalize(self, otx.otx_close, handle)
        # The lock keeps one thread from closing the handle while another makes a sampler from it.
        self._lock = threading.Lock()

        self.channels = _read_channels(handle)
        self.primaries = get_args(Primaries)[otx.otx_primaries(handle)]
        self.cell_size = otx.otx_cell_size(handle)
        self.bounds = np.zeros((2, 3))
        otx.otx_bounds(handle, self.bounds[0].ctypes.data, self.bounds[1].ctypes.data)

    def lookup(
        self,
        p: ArrayLike,
        n: ArrayLike = (0, 0, 0),
        dpdx: ArrayLike = (0, 0, 0),
        dpdy: ArrayLike = (0, 0, 0),
        *,
        filter: Filter = "linear",
        channel: str | None = None,
        missing: float = 0.0,
        frame: int | None = None,
    ) -> NDArray[np.float32]:
        """Returns the channels at each rest position `p`, in linear light.

        The normal `n` keeps the two sides of a thin sheet apart, and `dpdx` and `dpdy` are the
        edges of the footprint. All four have the shape (..., 3), and they broadcast together.

        The last axis of the result has every channel, or only the channel or named map that
        `channel` names. A point far outside the texture gets the value `missing`. `frame` chooses
        a frame of a look's sequence.
        """
        chosen_channels = slice(None) if channel is None else self._channel_indices(channel)
        shape, vectors = _broadcast_vectors(p=p, n=n, dpdx=dpdx, dpdy=dpdy)
        channel_count = len(self.channels)
        otx = library()
        sampler = self._new_sampler(filter)
        try:
            if frame is not None:
                otx.otx_sampler_set_frame(sampler, frame)
            missing_values = np.full(channel_count, missing, np.float32)
            otx.otx_sampler_set_missing(sampler, missing_values.ctypes.data, channel_count)
            values = _look_up_in_batches(sampler, vectors, channel_count)
        finally:
            otx.otx_sampler_free(sampler)
        return values.reshape(*shape, channel_count)[..., chosen_channels]

    def close(self) -> None:
        """Closes the file. Lookups that are under way still finish.

        A texture also closes itself when it is garbage collected.
        """
        with self._lock:
            self._finalizer()

    def _new_sampler(self, filter: Filter) -> c_void_p:
        sampler = c_void_p()
        with self._lock:
            if not self._finalizer.alive:
                raise ValueError(f"{self.path} is closed")
            filter_number = _enum_number(filter, Filter, "a filter")
            library().otx_sampler_new(self._handle, filter_number, byref(sampler))
        return sampler

    def _channel_indices(self, wanted: str) -> list[int]:
        """Returns the indices of the channel or named map called `wanted`."""
        names = [channel.name for channel in self.channels]
        indices = [index for index, name in enumerate(names) if wanted in (name, _map_name(name))]
        if not indices:
            raise KeyError(f"{self.path} has no channel {wanted!r}, only {', '.join(names)}")
        return indices

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        names = ", ".join(channel.name for channel in self.channels)
        return f"<octex.Texture {self.path!r}: {names}>"


def open(path: StrPath, *, access: Access = "auto") -> Texture:
    """Opens an `.otx` or `.otl` file. Only a texture's header is read now."""
    return Texture(path, access=access)


def _enum_number(name: str, literal_type: object, description: str) -> int:
    """Returns the number that otx.h gives to one of the names in a `Literal` type."""
    names = get_args(literal_type)
    if name not in names:
        raise ValueError(f"{name!r} is not {description}; use {', '.join(names)}")
    return names.index(name)


def _read_channels(handle: c_void_p) -> tuple[Channel, ...]:
    otx = library()
    channels = []
    for index in range(otx.otx_channel_count(handle)):
        name = otx.otx_channel_name(handle, index).decode()
        role = get_args(Role)[otx.otx_channel_role(handle, index)]
        channels.append(Channel(name, role))
    return tuple(channels)


def _map_name(channel_name: str) -> str:
    """Returns the name of a channel's map: "color" for "color.R", "wear" for "wear", "" for "R"."""
    if prefix := channel_name.rpartition(".")[0]:
        return prefix
    return channel_name if len(channel_name) > 1 else ""


def _broadcast_vectors(**arguments: ArrayLike) -> tuple[list[int], list[NDArray[np.float32]]]:
    """Returns the arguments' common shape without its last axis, and each one as rows of three."""
    vectors = [np.asarray(argument, np.float32) for argument in arguments.values()]
    for name, vector in zip(arguments, vectors, strict=True):
        if vector.shape[-1:] != (3,):
            raise ValueError(f"{name} must have the shape (..., 3), not {vector.shape}")
    *shape, _ = np.broadcast_shapes(*(vector.shape for vector in vectors))
    return shape, [np.broadcast_to(vector, (*shape, 3)).reshape(-1, 3) for vector in vectors]


def _look_up_in_batches(
    sampler: c_void_p, vectors: list[NDArray[np.float32]], channel_count: int
) -> NDArray[np.float32]:
    """Looks up each row of `vectors`, which are in the order of the fields of `otx_query`."""
    otx = library()
    values = np.empty((len(vectors[0]), channel_count), np.float32)
    for start in range(0, len(values), _BATCH_SIZE):
        fields = [vector[start : start + _BATCH_SIZE] for vector in vectors]
        queries = np.ascontiguousarray(np.hstack(fields))
        otx.otx_lookup_batch(sampler, queries.ctypes.data, len(queries), values[start:].ctypes.data)
    return values
