"""Looking a texture up."""

import os
import threading
import weakref
from ctypes import byref, c_uint32, c_void_p
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._files import StrPath
from ._library import library

# Each in the order of its numbers in otx.h.
Access = Literal["auto", "mmap", "pread"]
Filter = Literal["nearest", "linear", "cubic", "anisotropic", "stochastic"]
Role = Literal["color", "alpha", "data"]
Primaries = Literal["rec709", "acescg"]

# Queries that are packed at a time, few enough to stay in the processor's cache.
_BATCH = 8192


class Channel(NamedTuple):
    name: str
    role: Role


def _number(word: str, words: object, what: str) -> int:
    if word not in get_args(words):
        raise ValueError(f"{word!r} is not {what}; use {', '.join(get_args(words))}")
    return get_args(words).index(word)


class Texture:
    """An open `.otx` file or compiled look. Any number of threads may look it up at once."""

    path: str
    channels: tuple[Channel, ...]
    primaries: Primaries
    bounds: NDArray[np.float64]
    """The least and the greatest corner of the textured surface."""
    cell_size: float
    """The side of the finest cell."""

    def __init__(self, path: StrPath, *, access: Access = "auto") -> None:
        otx, handle, self.path = library(), c_void_p(), os.fspath(path)
        if "\0" in self.path:
            raise ValueError("embedded null byte")
        options = (c_uint32 * 2)(8, _number(access, Access, "a kind of access"))
        otx.otx_open(os.fsencode(path), options, byref(handle))
        self._handle, self._lock = handle, threading.Lock()
        self._close = weakref.finalize(self, otx.otx_close, handle)
        self.channels = tuple(
            Channel(
                otx.otx_channel_name(handle, index).decode(),
                get_args(Role)[otx.otx_channel_role(handle, index)],
            )
            for index in range(otx.otx_channel_count(handle))
        )
        self.primaries = get_args(Primaries)[otx.otx_primaries(handle)]
        self.bounds, self.cell_size = np.zeros((2, 3)), otx.otx_cell_size(handle)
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
        """The channels at each rest position `p`, in linear light.

        The normal `n` keeps the sides of a thin sheet apart, and `dpdx` and `dpdy` are the sides
        of the footprint. All four have the shape (..., 3), and broadcast together. The result has
        a last axis of every channel, or of those of the channel or named map `channel`. A point
        far outside the texture gets `missing`. `frame` chooses in a look's sequence.
        """
        chosen = slice(None) if channel is None else self._indices(channel)
        vectors = [np.asarray(vector, np.float32) for vector in (p, n, dpdx, dpdy)]
        for name, vector in zip(("p", "n", "dpdx", "dpdy"), vectors, strict=True):
            if vector.shape[-1:] != (3,):
                raise ValueError(f"{name} must have the shape (..., 3), not {vector.shape}")
        *shape, _ = np.broadcast_shapes(*(vector.shape for vector in vectors))
        vectors = [np.broadcast_to(vector, (*shape, 3)).reshape(-1, 3) for vector in vectors]
        otx, count, sampler = library(), len(self.channels), self._sampler(filter)
        try:
            if frame is not None:
                otx.otx_sampler_set_frame(sampler, frame)
            for_misses = np.full(count, missing, np.float32)
            otx.otx_sampler_set_missing(sampler, for_misses.ctypes.data, count)
            values = np.empty((len(vectors[0]), count), np.float32)
            for first in range(0, len(values), _BATCH):
                queries = np.ascontiguousarray(
                    np.hstack([vector[first : first + _BATCH] for vector in vectors])
                )
                otx.otx_lookup_batch(
                    sampler, queries.ctypes.data, len(queries), values[first:].ctypes.data
                )
        finally:
            otx.otx_sampler_free(sampler)
        return values.reshape(*shape, count)[..., chosen]

    def close(self) -> None:
        """Lookups under way still finish. A texture that is dropped closes itself."""
        with self._lock:
            self._close()

    def _sampler(self, filter: Filter) -> c_void_p:
        sampler = c_void_p()
        with self._lock:
            if not self._close.alive:
                raise ValueError(f"{self.path} is closed")
            library().otx_sampler_new(
                self._handle, _number(filter, Filter, "a filter"), byref(sampler)
            )
        return sampler

    def _indices(self, wanted: str) -> list[int]:
        names = [channel.name for channel in self.channels]
        found = [
            index
            for index, name in enumerate(names)
            if wanted in (name, name.rpartition(".")[0] or (name if len(name) > 1 else ""))
        ]
        if not found:
            raise KeyError(f"{self.path} has no channel {wanted!r}, only {', '.join(names)}")
        return found

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<octex.Texture {self.path!r}: {', '.join(name for name, _ in self.channels)}>"


def open(path: StrPath, *, access: Access = "auto") -> Texture:
    """Opens an `.otx` or `.otl` file. Only a texture's header is read now."""
    return Texture(path, access=access)
