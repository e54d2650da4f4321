"""The exception and the warning that Octex raises."""

import re


class Error(Exception):
    """A file is malformed or unsupported, or cannot be used as asked. The message names it."""


class OctexWarning(UserWarning):
    """The job was done, but perhaps not as you meant."""


def os_error(errno: int, message: str) -> OSError:
    """Returns the `OSError` for an error number, such as `FileNotFoundError`."""
    # The exception shows the number itself.
    return OSError(errno, message.removesuffix(f" (os error {errno})"))


def plugin_error(message: str) -> Exception:
    """Returns the exception for a failed call of the C plugin.

    The C interface gives a system error's number only at the end of its message.
    """
    match = re.fullmatch(r".* \(os error (\d+)\)", message, re.DOTALL)
    return os_error(int(match[1]), message) if match else Error(message)
