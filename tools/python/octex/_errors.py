"""What goes wrong, as Python's exceptions."""

import re


class Error(Exception):
    """A file is malformed or unsupported, or cannot be used as asked. The message names it."""


class OctexWarning(UserWarning):
    """The job was done, but perhaps not as you meant."""


def failure(message: str) -> Exception:
    """An `OSError`, such as `FileNotFoundError`, if the system gave the cause."""
    found = re.fullmatch(r"(.*) \(os error (\d+)\)", message, re.DOTALL)
    return OSError(int(found[2]), found[1]) if found else Error(message)
