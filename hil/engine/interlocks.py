"""Watches interlocks beside the steps. A signal that cannot be read counts as tripped."""

import asyncio
import math

from hil.engine.execution import Execution
from hil.engine.interruption import Interrupted, Interruption
from hil.engine.totals import widen
from hil.sequence.condition import EPSILON, Streak
from hil.sequence.plan import Interlock
from hil.sequence.steps.measure import channels
from instruments.channels import Reading, Specimen, SpecimenSignal
from instruments.errors import InstrumentError, OutputsLost
from instruments.timing import until
from notation.units import show, show_duration


class InterlockMonitor:
    """Polls one interlock on each of its signals and specimens, and raises Interrupted when it trips."""

    def __init__(self, interlock: Interlock, run: Execution) -> None:
        self.interlock = interlock
        self.is_clear = True
        self._run = run
        self._loop = asyncio.get_running_loop()
        self._due = self._loop.time()
        self._warned = False
        self._is_relative = interlock.is_relative
        range_of = run.log.totals.interlock_range
        self._channels = [
            (name, specimen, Streak(interlock), range_of(interlock, name, run.signals[name].unit))
            for name, specimen in channels(interlock.signal, run.signals, run.specimens)
        ]

    async def admit(self) -> None:
        """Poll before the interlock is armed. Return once it is clear, and raise if it trips."""
        await self._poll()
        while not self.is_clear and self.interlock.action != "warn":
            await until(self._loop, self._due)
            await self._poll()

    async def watch(self, phase: float = 0.0) -> None:
        """Poll until cancelled.

        `phase` shifts the polls by a share of the period, so that interlocks do not queue for one meter.
        """
        self._due -= phase * self.interlock.every
        while True:
            await until(self._loop, self._due)
            await self._poll()

    async def wait_until_clear(self) -> None:
        """During a hold, return once the interlock has stayed clear for its `clear_for`."""
        since = None
        while since is None or self._loop.time() - since < self.interlock.clear_for - EPSILON:
            await until(self._loop, self._due)
            await self._poll(act=False)
            since = None if not self.is_clear else self._loop.time() if since is None else since

    async def _poll(self, *, act: bool = True) -> None:
        run, take, now = self._run, self._run.readings.take, self._loop.time()
        every = self.interlock.every
        self._due = self._due + every if now - self._due < every else now + every
        clear = True
        for name, specimen, streak, seen in self._channels:
            if specimen and not run.is_under_test(specimen) and not self._is_still_watched(name, specimen):
                continue
            try:
                if self.interlock.timeout:
                    async with asyncio.timeout(self.interlock.timeout):
                        reading = await take(name, specimen)
                else:
                    reading = await take(name, specimen)
            except OutputsLost:
                raise
            except (InstrumentError, TimeoutError) as error:
                cause = str(error) or f"no answer within {show_duration(self.interlock.timeout or 0)}"
                reading, tripped, clear = Reading.invalid(cause), True, False
            else:
                now = self._loop.time()
                ends = seen["warm_up"] if run.preparing else seen["in_steps"]
                if not (ends and ends[0] <= reading.value <= ends[1]):
                    widen(seen, ends, reading.value)
                if reading.problem:
                    tripped = streak.count(True, now)
                else:
                    tripped = streak.update(
                        reading.value, now, run.first_readings(name, specimen) if self._is_relative else ()
                    )
                clear = clear and not streak.is_under_way
            if tripped and act:
                self._trip(name, specimen, reading)
        self.is_clear = clear
        self._warned = self._warned and not clear

    def _is_still_watched(self, name: str, specimen: Specimen) -> bool:
        """A specimen that has left the test can still overheat. Its failing signals are expected, though."""
        run = self._run
        return not specimen.reference and name not in run.criteria.signals and run.rig.is_stressed(specimen)

    def _trip(self, name: str, specimen: Specimen | None, reading: Reading) -> None:
        if self._warned:
            return
        interlock, run = self.interlock, self._run
        signal = run.signals[name]
        if reading.problem:
            seen = f"it cannot be read: {reading.problem}"
        else:
            seen = "it is open" if math.isinf(reading.value) else f"it is {show(reading.value, signal.unit)}"
        whose = f" of {specimen.id}" if specimen and isinstance(signal, SpecimenSignal) else ""
        reason = f"{interlock.at()}: interlock on {interlock.in_words(signal.unit, name)}{whose} ({seen})"
        run.submit(name, specimen, "", reading, "interlock")
        value = None if reading.problem else reading.value
        run.event("interlock", signal=name, value=value, action=interlock.action, message=reason)
        if interlock.action == "warn":
            self._warned = True
            return
        raise Interrupted(
            Interruption("interlock" if interlock.action == "hold" else "aborted", reason, interlock)
        )
