"""The functions of the C plugin, which `otx.h` declares. ctypes releases the GIL around each."""

import ctypes
from ctypes import c_char_p, c_double, c_int32, c_size_t, c_uint32, c_void_p
from functools import cache
from typing import Any

from ._errors import plugin_error
from ._files import library_path

_OTX_ERROR_ARGUMENT = -1

# Each function has its result type and then its argument types. A negative int32 is an error.
_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "otx_last_error": (c_char_p, []),
    "otx_open": (c_int32, [c_char_p, c_void_p, c_void_p]),
    "otx_close": (None, [c_void_p]),
    "otx_channel_count": (c_uint32, [c_void_p]),
    "otx_channel_name": (c_char_p, [c_void_p, c_uint32]),
    "otx_channel_role": (c_int32, [c_void_p, c_uint32]),
    "otx_primaries": (c_int32, [c_void_p]),
    "otx_bounds": (c_int32, [c_void_p, c_void_p, c_void_p]),
    "otx_cell_size": (c_double, [c_void_p]),
    "otx_sampler_new": (c_int32, [c_void_p, c_uint32, c_void_p]),
    "otx_sampler_free": (None, [c_void_p]),
    "otx_sampler_set_missing": (c_int32, [c_void_p, c_void_p, c_uint32]),
    "otx_sampler_set_frame": (c_int32, [c_void_p, c_int32]),
    "otx_lookup_batch": (c_int32, [c_void_p, c_void_p, c_size_t, c_void_p]),
}


@cache
def library() -> ctypes.CDLL:
    """Returns the plugin, which is loaded on the first call. Its errors become exceptions."""
    plugin = ctypes.CDLL(str(library_path()))
    for name, (result_type, argument_types) in _SIGNATURES.items():
        function = getattr(plugin, name)
        function.restype = result_type
        function.argtypes = argument_types
        if result_type is c_int32:
            function.errcheck = _raise_on_error
    return plugin


def _raise_on_error(status: int, *_: object) -> int:
    if status >= 0:
        return status
    message = library().otx_last_error().decode(errors="replace")
    raise ValueError(message) if status == _OTX_ERROR_ARGUMENT else plugin_error(message)
