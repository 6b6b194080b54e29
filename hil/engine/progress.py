"""How far a run has come, as plain data that is committed with every reading."""

import asyncio
from collections.abc import Callable

from hil.record.facts import StoredPosition
from hil.sequence.context import Frame


class Stopwatch:
    """Counts seconds while it runs.

    It uses the event loop's clock, so neither downtime nor a change of the PC's clock can move it.
    """

    def __init__(self, seconds: float = 0.0) -> None:
        self._base = seconds
        self._clock: Callable[[], float] | None = None

    def read(self) -> float:
        return self._base + self._clock() if self._clock else self._base

    def start(self) -> None:
        if not self._clock:
            self._clock = asyncio.get_running_loop().time
            self._base -= self._clock()

    def stop(self) -> None:
        self._base = self.read()
        self._clock = None


class Progress:
    """The frames of the steps, the output levels, the cycle counter and the clocks. A resume starts here."""

    def __init__(self, stored: StoredPosition, hours_under_stress: Callable[[], float | None]) -> None:
        self.preparing = True  # false only while `steps` run; it is not stored
        self.frame: Frame = stored.get("frame", {"finished": {}})
        self.steps_ended: bool = stored.get("steps_ended", False)
        # What `steps` last set, in that order. A named value is kept by name, since a bench can be amended.
        self.levels: dict[str, float | str] = stored.get("levels", {})
        self.in_cycle: bool = stored.get("in_cycle", False)
        self.cycles: int = stored.get("cycles", 0) - stored.get("rounded_up", False)
        self.uncertain: int = stored.get("uncertain", 0)
        self.in_flight: int = stored.get("in_flight", 0)
        self.measured_cycle = 0  # the cycle of the last valid `measure` reading; it is not stored
        self.rounded_up = False  # a run that completes inside a cycle counts that cycle
        self.elapsed = Stopwatch(stored.get("elapsed_s", 0.0))
        self.in_steps = Stopwatch(stored.get("steps_s", 0.0))
        self.unproven_seconds = stored.get("unproven_s", 0.0)
        self.uncertain_seconds = stored.get("uncertain_s", 0.0)
        self.peaks = stored.get("peaks", {})
        self.settling = stored.get("settling", {})
        self.quiet_since = stored.get("quiet_since", self.in_steps.read())
        self._hours_under_stress = hours_under_stress

    def hours(self) -> float:
        """The specimens' least age in hours: the time in `steps` or the rig's own figure, where proven."""
        own = self._hours_under_stress()
        return (self.in_steps.read() / 3600 if own is None else own) - self.unproven_seconds / 3600

    def doubt(self, seconds: float) -> None:
        """Take time that has passed out of the least age. It stays in the most."""
        seconds = min(seconds, self.hours() * 3600)
        self.unproven_seconds += seconds
        self.uncertain_seconds += seconds

    @property
    def cycle(self) -> int:
        return self.cycles + self.in_cycle

    def as_data(self) -> StoredPosition:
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
            "unproven_s": self.unproven_seconds,
            "uncertain_s": self.uncertain_seconds,
            "peaks": self.peaks,
            "settling": self.settling,
            "quiet_since": self.quiet_since,
        }
