"""Turns the signals that would end the process into a request to stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

from hil.system import STOP_SIGNALS


@contextlib.contextmanager
def stop_signals(on_signal: Callable[[str], object]) -> Iterator[None]:
    """`on_signal` gets the signal's name, each time. It runs between any two lines of the main thread."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in STOP_SIGNALS:
            # `nohup` ignores SIGHUP on purpose.
            if number.name != "SIGHUP" or signal.getsignal(number) is not signal.SIG_IGN:
                previous[number] = signal.signal(
                    number, lambda got, frame: on_signal(signal.Signals(got).name)
                )
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
