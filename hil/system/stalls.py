"""Notices that the PC slept, or that it did not let this process run."""

import contextlib
import sys
import threading
import time
from typing import NamedTuple

from hil.system.periodic_thread import periodic_thread

# A busy PC delays a process by tenths of a second. This is well above that, and below the guardian's limit.
STALLED_AFTER = 3.0
_SLEPT_AFTER = 1.0
_LOOK_EVERY = 0.1


class Gap(NamedTuple):
    """A time in which this process did not run. `clock_ran` says whether the monotonic clock counted it."""

    seconds: float
    clock_ran: bool


class StallDetector:
    """Collects the gaps in which the whole process stood still.

    A thread of its own keeps looking while the event loop is busy, so a slow import or a driver that blocks
    is no gap. The wall clock is not used, because people and time servers set it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._gaps: list[Gap] = []
        self._awake, self._asleep = _clocks()
        self._computed = time.process_time()

    def watching(self) -> contextlib.AbstractContextManager[None]:
        return periodic_thread("stall detector", _LOOK_EVERY, self._look)

    def take(self) -> list[Gap]:
        """The gaps since the last call, up to this moment."""
        self._look()
        with self._lock:
            gaps, self._gaps = self._gaps, []
        return gaps

    def _look(self) -> None:
        with self._lock:
            awake, asleep = _clocks()
            if asleep - self._asleep >= _SLEPT_AFTER:
                self._gaps.append(Gap(asleep - self._asleep, clock_ran=False))
            self._asleep = asleep
            if (passed := awake - self._awake) >= _LOOK_EVERY:
                # A library can hold up every thread while it computes, and that is no stall.
                computed = time.process_time()
                if passed - (computed - self._computed) >= STALLED_AFTER:
                    self._gaps.append(Gap(passed, clock_ran=True))
                self._awake, self._computed = awake, computed


def _clocks() -> tuple[float, float]:
    """The monotonic time, and how far it is behind a clock that goes on while the PC sleeps."""
    while True:
        awake, total = time.monotonic(), _time_with_sleep()
        if time.monotonic() - awake < _LOOK_EVERY:  # a delay between the two would look like a sleep
            return awake, total - awake


def _time_with_sleep() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
    return time.monotonic()  # On Windows this goes on during a sleep, which therefore shows as a stall.
