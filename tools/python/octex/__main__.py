"""The `octex` command."""

import os
import signal
import sys

from ._files import command_path


def main() -> None:
    # Python ignores these, and so would the command.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(command_path(), ["octex", *sys.argv[1:]])


if __name__ == "__main__":
    main()
