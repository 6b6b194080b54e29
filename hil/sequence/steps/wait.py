"""`wait`."""

from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from notation.units import show_duration
from notation.yaml import Seconds


class Wait(Step):
    """Hold everything as it is for a time."""

    kind = "wait"
    shorthand = "time"
    time: Seconds

    def duration(self, scope: Scope) -> Duration:
        return Duration.exactly(self.time)

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return max(0.0, expected - now + frame.get("began", now))

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["time"] < self.time)

    async def run(self, run: RunContext, frame: Frame) -> None:
        frame["time"] = self.time
        await run.sleep_until(frame.setdefault("began", run.now()) + self.time)

    def describe(self) -> str:
        return f"wait {show_duration(self.time)}"


def seconds_left(frame: Frame, now: float) -> float:
    """The time left in the `wait` at which a run's frames stand, or zero if they stand at another step."""
    while isinstance(inner := frame.get("step"), dict):
        frame = inner
    return max(0.0, float(frame["began"] + frame["time"] - now)) if frame.keys() == {"time", "began"} else 0.0
