"""The entry point that pip installs as `octex`."""

import os
import signal
import sys

from ._files import command_path


def main() -> None:
    """Replaces this process with the compiled command."""
    # Python ignores these signals, and the command would inherit that.
    for signal_number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(signal_number, signal.SIG_DFL)
    os.execv(command_path(), ["octex", *sys.argv[1:]])


if __name__ == "__main__":
    main()
