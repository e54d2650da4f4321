"""The calls of `otx.h`. ctypes releases the GIL around each."""

import ctypes
from ctypes import c_char_p, c_double, c_int32, c_size_t, c_uint32, c_void_p
from functools import cache
from typing import Any

from ._errors import failure
from ._files import library_path

_ERROR_ARGUMENT = -1

# The result, and then the arguments. An int32 is a status.
_CALLS: dict[str, list[Any]] = {
    "otx_last_error": [c_char_p],
    "otx_open": [c_int32, c_char_p, c_void_p, c_void_p],
    "otx_close": [None, c_void_p],
    "otx_channel_count": [c_uint32, c_void_p],
    "otx_channel_name": [c_char_p, c_void_p, c_uint32],
    "otx_channel_role": [c_int32, c_void_p, c_uint32],
    "otx_primaries": [c_int32, c_void_p],
    "otx_bounds": [c_int32, c_void_p, c_void_p, c_void_p],
    "otx_cell_size": [c_double, c_void_p],
    "otx_sampler_new": [c_int32, c_void_p, c_uint32, c_void_p],
    "otx_sampler_free": [None, c_void_p],
    "otx_sampler_set_missing": [c_int32, c_void_p, c_void_p, c_uint32],
    "otx_sampler_set_frame": [c_int32, c_void_p, c_int32],
    "otx_lookup_batch": [c_int32, c_void_p, c_void_p, c_size_t, c_void_p],
}


def _checked(status: int, *_: object) -> int:
    if status < 0:
        message = library().otx_last_error().decode(errors="replace")
        raise ValueError(message) if status == _ERROR_ARGUMENT else failure(message)
    return status


@cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(library_path()))
    for name, (result, *arguments) in _CALLS.items():
        call = getattr(loaded, name)
        call.restype, call.argtypes = result, arguments
        if result is c_int32:
            call.errcheck = _checked
    return loaded
