"""What the user sits at: the terminal's keyboard input, and the desktop."""

import contextlib
import os
import sys


def is_foreground() -> bool:
    """Whether this process may read the terminal. A background job that reads it is suspended."""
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


def has_desktop() -> bool:
    """Whether there is a graphical desktop on which a window can open."""
    return sys.platform in ("win32", "darwin") or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
