"""Where a run is, as plain data that is committed with every reading."""

import asyncio
from collections.abc import Callable
from typing import Any

from hil.record.facts import StoredPosition
from hil.sequence.context import Frame


class Stopwatch:
    """Counts the loop's monotonic time while it runs, so neither downtime nor the wall clock can move it."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._base = seconds
        self._clock: Callable[[], float] | None = None

    def read(self) -> float:
        return self._base + self._clock() if self._clock else self._base

    @property
    def is_running(self) -> bool:
        return self._clock is not None

    def start(self) -> None:
        if not self._clock:
            self._clock = asyncio.get_running_loop().time
            self._base -= self._clock()

    def stop(self) -> None:
        self._base = self.read()
        self._clock = None


class Progress:
    def __init__(self, stored: StoredPosition) -> None:
        self.frame: Frame = stored.get("frame", {"finished": {}})
        self.steps_ended: bool = stored.get("steps_ended", False)
        # What `steps` last set, in that order. A named value is kept by name, since a bench can be amended.
        self.levels: dict[str, float | str] = stored.get("levels", {})
        self.in_cycle: bool = stored.get("in_cycle", False)
        self.cycles: int = stored.get("cycles", 0) - stored.get("rounded_up", False)
        self.uncertain: int = stored.get("uncertain", 0)
        self.in_flight: int = stored.get("in_flight", 0)
        self.rounded_up = False  # a run that completes inside a cycle counts that cycle
        self.elapsed = Stopwatch(stored.get("elapsed_s", 0.0))
        self.in_steps = Stopwatch(stored.get("steps_s", 0.0))
        self.hours: Callable[[], float] = lambda: self.in_steps.read() / 3600

    @property
    def cycle(self) -> int:
        return self.cycles + self.in_cycle

    def as_data(self) -> dict[str, Any]:
        return {
            "frame": self.frame,
            "steps_ended": self.steps_ended,
            "levels": self.levels,
            "in_cycle": self.in_cycle,
            "cycles": self.cycles + self.rounded_up,
            "rounded_up": self.rounded_up,
            "uncertain": self.uncertain,
            "in_flight": self.in_flight,
            "elapsed_s": self.elapsed.read(),
            "steps_s": self.in_steps.read(),
            "hours": self.hours(),
        }
