"""Writes to the standard streams, which may be closed or full at any time."""

import contextlib
import errno
import io
import os
import re
import sys
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _ResultFile(io.FileIO):
    """Standard output. It keeps a write error for the end of the command, so that no run is ended by it."""

    loss = ""

    def write(self, data: Any, /) -> int:
        if not self.loss:
            try:
                return super().write(data)
            except OSError as error:
                # The reader has left, as `head` does. Windows reports that as EINVAL.
                if isinstance(error, ConnectionError) or error.errno == errno.EINVAL:
                    raise BrokenPipeError(errno.EPIPE, error.strerror) from None
                self.loss = error.strerror or str(error)
        return len(data)


def watch_results() -> None:
    """Note from now on whether anything is lost on standard output, whichever code writes it."""
    stream = sys.__stdout__
    if stream and stream is sys.stdout and not stream.isatty():
        file = _ResultFile(stream.fileno(), "w", closefd=False)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(file), "utf-8", "backslashreplace")


def lost_result() -> str:
    """Why standard output could not be written, or "" if it could. A closed pipe is no loss."""
    file = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return file.loss if isinstance(file, _ResultFile) else ""


def printable(text: str) -> str:
    """Escape control characters, so that text from a file or an instrument cannot control the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def show(text: str, *, verbatim: bool = False) -> None:
    """Write a result to standard output."""
    _write(sys.stdout, text if verbatim else printable(text))


def say(text: str) -> None:
    """Write progress, a warning or an error to standard error."""
    _write(sys.stderr, printable(text))


def flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (OSError, ValueError):
            _discard(stream)


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text + "\n")
        stream.flush()
    except (OSError, ValueError):
        _discard(stream)


def _discard(stream: TextIO) -> None:
    """Redirect a broken stream to nowhere. Otherwise its flush at exit would change the exit code."""
    with contextlib.suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
