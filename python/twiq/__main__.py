"""The `twiq` command."""

import signal
import sys

from twiq import _twiq


def main() -> int:
    """Runs the command that the process's arguments name, and gives its exit status."""
    # Python's own handler would wait until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _twiq.main([sys.executable, "-m", "twiq"], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
