"""The terminal's keyboard input."""

import contextlib
import os
import sys


def is_foreground() -> bool:
    """Whether reading the terminal is safe. In a background job it would stop the whole process."""
    if sys.platform == "win32":
        return True
    try:
        return not os.isatty(0) or os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def discard_typed() -> None:
    """Drop what was typed at the terminal and not yet read."""
    if sys.platform != "win32" and is_foreground():
        import termios

        with contextlib.suppress(termios.error):
            termios.tcflush(0, termios.TCIFLUSH)
