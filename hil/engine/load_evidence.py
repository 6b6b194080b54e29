"""Decides whether the load was really applied. Only then does a cycle, or an hour, count."""

import asyncio
import math
from collections.abc import Mapping

from hil.engine.failure_criteria import FailureCriteria
from hil.engine.journal import Journal
from hil.engine.load_sensors import find_sensors, must_vanish, stays_on
from hil.engine.readings import Readings
from hil.engine.settling import Settling
from hil.rigs.load_sensor import LoadSensor
from hil.rigs.rig import Rig
from hil.sequence.context import Abort
from hil.sequence.plan import Plan
from instruments.channels import Reading
from notation.units import show, show_duration

_LONGEST_PERIOD = 60.0
# A test in hours is checked at this share of its age so far, so that one gap in the evidence costs little.
_SHARE_OF_AGE, _SHORTEST_PERIOD = 0.01, 1.0
_LATE_ARRIVAL = 2.0
# The safe level may only mean "off", so a load need not reach it. This share of the peak may be left.
_LEFT_AT_RETURN = 0.75


class LoadEvidence:
    """Verifies the sources and reads the load's sensors, while the load is still on.

    In a cycle it does so just before an output leaves a peak or a valley, and at the end of the cycle if
    that leaves a level unchecked. Levels that stand for long are checked in the background. A source that
    lost its settings raises OutputsLost, and a load that its sensor does not show raises Abort. Either
    happens before the cycle is counted.
    """

    def __init__(
        self,
        plan: Plan,
        rig: Rig,
        levels: Mapping[str, float],
        journal: Journal,
        readings: Readings,
        criteria: FailureCriteria,
        settling: Settling,
    ) -> None:
        self.was_lost = False  # the load went missing, and has not been seen since
        self._outputs = plan.bench.outputs
        self._in_hours = plan.life_unit != "cycles"
        # An interlock that holds must get its turn, or the run would abort where it could have gone on.
        holding = (one for one in plan.sequence.interlocks if one.action == "hold")
        self._least_grace = max(
            ((one.consecutive + 1) * one.every + one.lasting + (one.over or 0) for one in holding),
            default=0.0,
        )
        self._rig = rig
        self._sensors = find_sensors(rig)
        self._levels = levels
        self._journal = journal
        self._progress = journal.progress
        self._readings = readings
        self._criteria = criteria
        self._settling = settling
        self._loop = asyncio.get_running_loop()
        self._is_rising: dict[str, bool] = {}  # the direction of each output's last change in the steps
        self._energised: set[str] = set()
        self._unchecked: set[str] = set()  # energised outputs that have changed since their last check
        self._due: dict[str, float] = {}  # when each sensor must show its level, on the loop's clock
        self._missed: set[str] = set()  # outputs whose level a standing check has looked for in vain
        self._peaks = journal.progress.peaks
        # For the loads that only `loads_left_on` watches: the largest since it last saw them go.
        self._largest = {name: 0.0 for name in self._sensors if must_vanish(rig, name)}
        self._last_written = ""
        self._cycle_is_checked = False
        self._cycle_is_still = False  # no output has changed since the last cycle began
        self._warned_of_stillness = False
        self._warned_of_lateness = False
        self._verified_hours = 0.0
        self._sensed_hours: dict[str, float] = {}

    def grace(self, least: float) -> float:
        """The seconds for which a load may be missing before the run aborts."""
        return max(least, self._least_grace)

    def note_write(self, name: str, before: float, level: float) -> None:
        self._last_written = name
        if level == before:
            self._cycle_is_still &= self._outputs[name].repeatable  # such a write is a trigger
            return
        self._cycle_is_still = False
        if not self._progress.preparing:
            self._is_rising[name] = level > before
        sensor = self._sensors.get(name)
        if level == self._outputs[name].safe:
            if sensor and sensor.shows_return and name in self._peaks:
                self._due[name] = self._loop.time() + sensor.settling
            self._energised.discard(name)
            self._unchecked.discard(name)
            return
        self._energised.add(name)
        if name in self._largest:
            self._largest[name] = max(self._largest[name], abs(level - self._outputs[name].safe))
        self._unchecked.add(name)
        if sensor:
            # Nobody knows how slow a load is whose rig states no sensor. In hours, it may take any time.
            is_open = self._in_hours and name not in self._rig.load_sensors
            self._due[name] = math.inf if is_open else self._loop.time() + sensor.settling
            self._sensed_hours.pop(name, None)
            self._missed.discard(name)

    def is_turning_point(self, name: str, before: float, level: float) -> bool:
        """Whether a change of level would remove a load that must be checked first."""
        in_cycle = self._progress.in_cycle
        is_loaded = name in self._energised or (in_cycle and name in self._peaks)
        return (in_cycle or self._in_hours) and is_loaded and self._is_rising.get(name) != (level > before)

    async def check_turning_point(self, name: str, is_peak: bool) -> None:
        if name not in self._energised:
            if (waited := await self._sense_return(name)) > _LATE_ARRIVAL:
                self._warn_of_lateness(name, self._outputs[name].safe, waited)
            return
        await self.confirm_sources()
        if self._progress.in_cycle:
            await self._sense(name, "peak" if is_peak else "valley")
            if (sensor := self._sensors.get(name)) and sensor.shows_return:
                self._peaks[name] = self._levels[name]
        else:
            await self._sense_standing(name)
            self._note_unseen(name)
        self._unchecked.discard(name)
        self._cycle_is_checked = True

    def begin_cycle(self) -> None:
        if self._cycle_is_still and self._last_written and not self._warned_of_stillness:
            self._warned_of_stillness = True
            text = f"Cycle {self._progress.cycles} set {self._last_written} to the level that it had already."
            self._journal.caveat("still cycle", f"{text} The load did not cycle.")
        self._cycle_is_checked, self._cycle_is_still, self._last_written = False, True, ""

    @property
    def cycle_has_evidence(self) -> bool:
        """Whether the cycle under way can be counted with no further check."""
        if self._unchecked or (self._peaks and self._peaks.keys() - self._energised):
            return False
        # One output alone that was written in this cycle has just been read back.
        is_read_back = len(self._energised) == 1 and self._last_written in self._energised
        return self._cycle_is_checked or is_read_back or not self._energised

    async def check_cycle(self) -> None:
        await self.confirm_sources()
        for name in sorted(self._unchecked & self._is_rising.keys()):
            await self._sense(name, "held")
        self._unchecked.clear()
        for name in sorted(self._peaks.keys() - self._energised):
            await self._sense_return(name)

    async def check_end(self) -> None:
        """At the end of the steps, confirm the hours since the last check."""
        if self._in_hours and self._energised:
            await self.confirm_sources()
            for name in sorted(self._energised):
                await self._sense_standing(name)

    async def confirm_sources(self) -> None:
        if self.was_lost:
            await self._settling.serve_wait_again()
        hours = self._progress.hours()
        await self._readings.sources_held()
        self._verified_hours, self.was_lost = hours, False

    async def watch(self) -> None:
        """Check the standing levels until cancelled. Start it when `prepare` has ended."""
        self._verified_hours = self._progress.hours()
        self._sensed_hours.clear()
        while self._in_hours or self._rig.load_sensors:
            period = _LONGEST_PERIOD
            if self._in_hours:
                period = min(max(_SHARE_OF_AGE * self._progress.in_steps.read(), _SHORTEST_PERIOD), period)
            await asyncio.sleep(period)
            if self._in_hours:
                hours = self._progress.hours()
                await self._readings.sources_held()
                self._verified_hours = hours
            for name in sorted(self._energised):
                await self._sense_standing(name, in_background=True)

    def note_loss(self, since_hours: float | None = None) -> None:
        """The load has been missing since some time after its last check. Call it before the clock stops."""
        progress = self._progress
        if progress.preparing:
            return
        self.was_lost = True
        if self._in_hours:
            self._doubt_since(self._verified_hours if since_hours is None else since_hours)
        else:
            self._criteria.limit_ages(progress.cycles)

    def _doubt_since(self, hours: float) -> None:
        self._progress.doubt(max(self._progress.hours() - hours, 0.0) * 3600)
        self._verified_hours = min(self._verified_hours, hours)
        self._criteria.limit_ages(self._progress.hours())

    async def loads_left_on(self) -> dict[str, str]:
        """After the safe state, the outputs whose sensor still shows a load, each with what it shows."""
        left_on = {}
        for name, largest in self._largest.items():
            if largest and (seen := await stays_on(self._sensors[name], self._outputs[name], largest)):
                left_on[name] = seen
            else:
                self._largest[name] = 0.0
        return left_on

    def forget(self) -> None:
        """Note that every output is going to its safe level."""
        for name in self._energised:
            self._note_unseen(name)
        for known in (self._is_rising, self._energised, self._unchecked):
            known.clear()
        self._cycle_is_checked = self._cycle_is_still = False

    async def _sense_standing(self, name: str, *, in_background: bool = False) -> None:
        """Check a level outside a turning point. One that is still on its way is left for a later check."""
        if (self._in_hours or name in self._rig.load_sensors) and self._rig.machine.allows(name):
            await self._sense(name, "held", wait_for_arrival=False, in_background=in_background)

    async def _sense_return(self, name: str) -> float:
        """Wait until a load has left its last peak for the safe level. Return the seconds that this took."""
        sensor, safe, peak = self._sensors[name], self._outputs[name].safe, self._peaks[name]
        began = self._loop.time()
        deadline = max(self._due.get(name, began + sensor.settling), began + self.grace(sensor.grace))
        while not abs((reading := await sensor.read()).value - safe) <= _LEFT_AT_RETURN * abs(peak - safe):
            if self._loop.time() >= deadline:
                self._unchecked.add(name)
                self._refuse(name, safe, reading)
            await self._wait_for_load(sensor, holds_up_steps=False)
        del self._peaks[name]
        return self._loop.time() - began

    def _note_unseen(self, name: str) -> None:
        """Say so if a level ends before its sensor has ever shown it."""
        if name in self._missed and self._due[name] == math.inf:
            text = f"{name} was set for a time in which its signal never showed it, so that load is assumed."
            self._journal.caveat(f"unseen {name}", text)

    async def _sense(
        self, name: str, tag: str, *, wait_for_arrival: bool = True, in_background: bool = False
    ) -> None:
        """Read the output's sensor until it shows the level. Raise Abort if that takes too long."""
        if (sensor := self._sensors.get(name)) is None or name not in self._energised or not sensor.is_due():
            return
        level, began = self._levels[name], self._loop.time()
        tolerance, due, was_missing = sensor.tolerance(level), self._due[name], False
        while True:
            # A reading that had to wait for its link does not show how long the load has been missing.
            is_last = self._loop.time() >= max(due, began + self.grace(sensor.grace))
            reading = await sensor.read()
            if self._due[name] != due or name not in self._energised or not sensor.is_due():
                return  # a step has changed the level meanwhile
            if abs(reading.value - level) <= tolerance or is_last:
                break
            if not wait_for_arrival and self._loop.time() < due:
                self._missed.add(name)
                if self._in_hours and due < math.inf:
                    self._doubt_since(self._seen_at(name))  # the time on the way is not time at the level
                    self._sensed_hours[name] = self._progress.hours()
                return
            was_missing = True
            try:
                await self._wait_for_load(sensor, holds_up_steps=wait_for_arrival)
            except asyncio.CancelledError:
                if self._in_hours:  # an interruption must not turn the time of grace into proven age
                    self.note_loss(self._seen_at(name))
                raise
            if not self._rig.machine.allows(name):
                return  # a step of the rig has taken the output over
        raw = {**(reading.raw or {}), "commanded": level, "tolerance": tolerance}
        # A level that has only just been set, as in a ramp, is on its way and is no stress held.
        is_held = is_last or not in_background or began >= due
        # A signal that merely has the output's name keeps its own readings, outside cycles.
        if is_held and (is_last or self._progress.in_cycle or name in self._rig.load_sensors):
            self._readings.record_load(name, tag, self._outputs[name].unit, reading._replace(raw=raw))
        if not abs(reading.value - level) <= tolerance:
            self._refuse(name, level, reading)
        if was_missing and self._in_hours and not self._progress.preparing:
            self._doubt_since(self._seen_at(name))  # the load came back within its grace
        self._due[name] = min(due, self._loop.time())
        self._sensed_hours[name] = self._progress.hours()
        if wait_for_arrival and (waited := self._loop.time() - began) > _LATE_ARRIVAL:
            self._warn_of_lateness(name, level, waited)

    async def _wait_for_load(self, sensor: LoadSensor, *, holds_up_steps: bool) -> None:
        """Wait between two readings. If a step waits too, its clock stops, so that a ramp keeps its time."""
        clock = self._progress.in_steps
        stops_clock = holds_up_steps and not self._in_hours
        if stops_clock:
            clock.stop()
        try:
            await asyncio.sleep(min(max(sensor.grace / 20, 0.05), 10.0))
        finally:
            if stops_clock and not self._progress.preparing:
                clock.start()

    def _seen_at(self, name: str) -> float:
        return self._sensed_hours.get(name, self._settling.hours_at_change(name))

    def _refuse(self, name: str, level: float, reading: Reading) -> None:
        sensor, output, progress = self._sensors[name], self._outputs[name], self._progress
        self.note_loss(self._seen_at(name))
        if not self._in_hours and name not in self._unchecked:
            longest = _LONGEST_PERIOD + self.grace(sensor.grace)
            when = f"up to {show_duration(longest)} before cycle {progress.cycle} ended"
            self._journal.caveat(
                f"missing {name} {progress.cycle}", f"{name} was out of tolerance for {when}."
            )
        seen = (
            f"{sensor.name} cannot be read ({reading.problem})"
            if reading.problem
            else f"{sensor.name} shows {show(reading.value, output.unit, digits=3)}"
        )
        raise Abort(
            f"the load is missing: {name} is set to {output.show(level)}, but {seen}; {sensor.advice}"
        )

    def _warn_of_lateness(self, name: str, level: float, waited: float) -> None:
        if not self._warned_of_lateness:
            self._warned_of_lateness = True
            message = (
                f"{name} had not reached {self._outputs[name].show(level)}, so it was held "
                f"{show_duration(waited)} longer; if this recurs, give that level more time"
            )
            self._journal.event("warning", output=name, message=message)
