"""Records one early cycle as it was commanded and as it was measured."""

import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass

from hil.engine.journal import Journal
from hil.engine.level_history import add_change, new_channel
from hil.engine.step_runner import StepRunner
from hil.engine.totals import Series
from hil.record.evidence import CYCLE_TRACE, Channel, CycleTrace, rig_level
from hil.sequence.step import Step
from instruments.channels import AnySignal, Output, Reading, Signal
from instruments.errors import InstrumentError, LinkLost, OutputsLost

_SAMPLES, _MOST_POINTS, _MOST_OF_A_BURST = 48, 24, 512
# The seconds that a reading is expected to take until it has been timed, and the time to spare after it.
_UNTIMED, _SPARE = 0.25, 0.01

Read = Callable[[], Awaitable[Reading]]


@dataclass
class _Sensor:
    read: Read
    seconds: float
    is_timed: bool = False
    due: float = 0.0


class CycleTracer:
    """Traces the first whole cycle, to learn its length, and then the second, which it samples evenly.

    A sample is taken only inside a wait that has time to spare for it, so it never delays a step or comes
    between a step and its instrument. It is neither recorded as a reading nor judged.
    `load_sensors` has the function that reads each output's load.
    """

    def __init__(
        self,
        rig: str,
        outputs: Mapping[str, Output],
        signals: Mapping[str, AnySignal],
        load_sensors: Mapping[str, Read],
        runner: StepRunner,
        journal: Journal,
    ) -> None:
        self.trace: CycleTrace | None = None  # the cycle that is being traced
        self._stored: CycleTrace | None = journal.memory.get(CYCLE_TRACE)
        self.is_done = bool(self._stored and self._stored["final"])
        self._rig = rig
        self._outputs = outputs
        self._signals = signals
        self._load_sensors = load_sensors
        self._runner = runner
        self._journal = journal
        self._progress = journal.progress
        self._sensors: dict[str, _Sensor] = {}
        self._began = self._spacing = 0.0
        self._last_step: Step | None = None  # set once the traced cycle has been counted
        self._is_sampling = False
        self._waveform: tuple[str, int, float, Channel] | None = None

    def begin(self, levels: Mapping[str, float]) -> None:
        """A cycle begins with these levels. One that was interrupted is not whole, and is not traced."""
        progress, self.trace = self._progress, None
        if self.is_done or progress.in_cycle or progress.preparing:
            return
        self._began, self._last_step = self._runner.clock.read(), None
        self._spacing = (self._stored["seconds"] if self._stored else 0.0) / _SAMPLES or math.inf
        self.trace = {
            "cycle": progress.cycles + 1,
            "seconds": 0.0,
            "channels": {},
            "points": [],
            "final": bool(self._stored),
        }
        for sensor in self._sensors.values():
            sensor.due = 0.0
        for name, level in levels.items():
            self._add_output(self.trace, name, level)
        # A signal that is evidence of the load is known only once the rig has recorded it.
        for name, channel in self._stored["channels"].items() if self._stored else ():
            if not channel["commanded"]:
                self._add_signal(self.trace, name)

    def commanded(self, name: str, before: float, level: float) -> None:
        if trace := self._within_cycle():
            if name not in trace["channels"]:
                self._add_output(trace, name, before)
            add_change(trace["channels"][name], self._now(), level)

    def recorded(self, series: Series, reading: Reading) -> None:
        signal, _, tag, source, _ = series
        if rig_level(self._rig, signal, tag, source):
            if self._waveform and not reading.problem:
                self._store_burst(*self._waveform)
            elif (trace := self._within_cycle()) and signal not in trace["channels"]:
                self._add_signal(trace, signal)
        elif source == "measure" and (trace := self._within_cycle()):
            points, label = trace["points"], f"{signal} ({tag})" if tag else signal
            is_next_specimen = (
                bool(points) and points[-1][1] == label and not isinstance(self._signals[signal], Signal)
            )
            if len(points) < _MOST_POINTS and not is_next_specimen:
                points.append((self._now(), label))

    def sampled(self, signal: str, unit: str, interval: float, samples: Sequence[float], cycle: int) -> None:
        """Hold a burst's waveform until its readings show that it ran at the full force."""
        measured = [(at * interval, _finite(one)) for at, one in enumerate(samples[:_MOST_OF_A_BURST])]
        channel: Channel = {"unit": unit, "choices": [], "commanded": [], "measured": measured}
        self._waveform = signal, cycle, len(measured) * interval, channel

    def counted(self) -> None:
        if trace := self._within_cycle():
            self._last_step = self._runner.step
            self._store(trace)

    async def sleep_until(self, deadline: float) -> None:
        """Wait for a step, and take the samples that fall due meanwhile."""
        trace, runner = self.trace, self._runner
        # The wait for the next period belongs to the cycle. A later step does not.
        if self._progress.preparing or (self._last_step and self._last_step is not runner.step):
            trace = self.trace = None
        is_last = self._last_step is not None
        if trace and not self._is_sampling:
            self._is_sampling = True
            try:
                while await self._sample(trace, deadline - self._began):
                    pass
            finally:
                self._is_sampling = False
        await runner.sleep_until(deadline)
        if trace and is_last:
            self._store(trace)
            self.trace = None

    async def _sample(self, trace: CycleTrace, deadline: float) -> bool:
        """Take the next sample that can be finished well before the deadline.

        Return False if there is none.
        """
        now = self._now()
        ready = [
            (at, name)
            for name, sensor in self._sensors.items()
            if name in trace["channels"]
            and (at := max(sensor.due, now)) + 2 * sensor.seconds + _SPARE < deadline
        ]
        if not ready:
            return False
        at, name = min(ready)
        sensor, samples = self._sensors[name], trace["channels"][name]["measured"]
        await self._runner.sleep_until(self._began + at)
        asked = self._now()
        try:
            reading = await sensor.read()
        except (OutputsLost, LinkLost):
            raise
        except InstrumentError:  # the steps and the checks of the load will find a lasting fault
            sensor.due = math.inf
            return True
        took = self._now() - asked
        sensor.seconds, sensor.is_timed = max(took, sensor.seconds * sensor.is_timed), True
        samples.append((round(asked + took / 2, 6), _finite(reading.value)))
        spacing = self._spacing if len(samples) < 2 * _SAMPLES else math.inf
        sensor.due = asked + spacing
        return True

    def _within_cycle(self) -> CycleTrace | None:
        """The trace, unless its cycle has been counted or interrupted."""
        if self._last_step or self._progress.preparing:
            self.trace = None
        return self.trace

    def _now(self) -> float:
        return self._runner.clock.read() - self._began

    def _add_output(self, trace: CycleTrace, name: str, level: float) -> None:
        trace["channels"][name] = new_channel(self._outputs[name], 0.0, level)
        if name not in self._sensors and (read := self._load_sensors.get(name) or self._passive(name)):
            self._sensors[name] = _Sensor(read, _UNTIMED)

    def _add_signal(self, trace: CycleTrace, name: str) -> None:
        if read := self._passive(name):
            unit = self._signals[name].unit
            trace["channels"][name] = {"unit": unit, "choices": [], "commanded": [], "measured": []}
            self._sensors.setdefault(name, _Sensor(read, _UNTIMED))

    def _passive(self, name: str) -> Read | None:
        """The function that reads this signal, if one more reading changes nothing."""
        signal, output = self._signals.get(name), self._outputs.get(name)
        if isinstance(signal, Signal) and signal.repeatable and not signal.energises:
            return signal.read if output is None or output.unit == signal.unit else None
        return None

    def _store_burst(self, signal: str, cycle: int, seconds: float, channel: Channel) -> None:
        low, high, frequency = (getattr(self._runner.step, key, None) for key in ("min", "max", "frequency"))
        if low is not None and high is not None and frequency:
            self._keep(
                {
                    "cycle": cycle,
                    "seconds": seconds,
                    "channels": {signal: channel},
                    "points": [],
                    "final": True,
                    "sine": {"low": low, "high": high, "period": 1 / frequency},
                }
            )

    def _store(self, trace: CycleTrace) -> None:
        trace["seconds"] = self._now()
        self._keep(trace)

    def _keep(self, trace: CycleTrace) -> None:
        self._stored, self.is_done = trace, trace["final"]
        self._journal.remember(CYCLE_TRACE, trace)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
