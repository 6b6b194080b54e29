"""Turns the signals that would end the process into a request to stop. It imports nothing slow."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
STOP_SIGNALS: tuple[signal.Signals, ...] = tuple(
    getattr(signal, name) for name in _NAMES if hasattr(signal, name)
)

_deferred: list[str] = []


def _handle(on_signal: Callable[[str], object]) -> dict[signal.Signals, object]:
    """Install the handler, and return the previous ones. An ignored SIGHUP (`nohup`) stays ignored."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    return {
        number: signal.signal(number, lambda got, frame: on_signal(signal.Signals(got).name))
        for number in STOP_SIGNALS
        if number.name != "SIGHUP" or signal.getsignal(number) is not signal.SIG_IGN
    }


@contextlib.contextmanager
def stop_signals(on_signal: Callable[[str], object]) -> Iterator[None]:
    """Call `on_signal` with each stop signal's name. It can run between any two lines of the main thread."""
    previous = _handle(on_signal)
    try:
        while previous and _deferred:
            on_signal(_deferred.pop())
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)  # type: ignore[arg-type]


def defer_stop_signals() -> None:
    """Save each stop signal for the next `stop_signals` block.

    A signal that comes before a run then stops that run, and one that comes after the run does nothing.
    """
    _handle(_deferred.append)


def ignore_stop_signals() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
