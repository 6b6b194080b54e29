"""`burst`: force cycles that the generator counts."""

import asyncio
import math
from functools import partial
from typing import Annotated

from hil.record import memory
from hil.rigs.kinds.shaker.amplitude import AmplitudeLoop, refuse_lost_force
from hil.rigs.kinds.shaker.breakage import note_softening
from hil.rigs.kinds.shaker.burst_run import BurstRun
from hil.rigs.kinds.shaker.capture import Capture
from hil.rigs.kinds.shaker.hardware import BURST_SIGNALS, ShakerHardware
from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from instruments.channels import Reading
from instruments.roles.generator import Waveform
from notation.yaml import Count, In, Name

_LEAST_RANGE = 0.5
_MOST_UNMEASURED = 3
# A burst counts if it reaches this share of its range. The loop needs 12 bursts to make up for half its gain.
_LEAST_OF_RANGE, _MOST_SHORT = 0.9, 20
_RECENT_WAVEFORMS = 8
# A move to the mean, or near it, may ring by this share of the range. That is far from the peak and valley.
_OVERSHOOT = 0.25


class Burst(Step):
    """Swing the force between two levels in closed loop, for cycles that the generator counts."""

    kind = "burst"
    counts_cycles = True
    cycles: Count
    min: Annotated[float, In("N")]
    max: Annotated[float, In("N")]
    frequency: Annotated[float, In("Hz", at_least=0.5, at_most=100)]
    tag: Name = ""
    """For the readings of force_peak, force_valley and force_per_volt."""

    @property
    def mean(self) -> float:
        return (self.min + self.max) / 2

    @property
    def within(self) -> float:
        """How far both the peak and the valley may fall short, for a burst that still counts."""
        return (1 - _LEAST_OF_RANGE) / 2 * (self.max - self.min)

    def check(self, context: Scope) -> None:
        for key in ("min", "max"):
            try:
                context.output("force").check(getattr(self, key))
            except ValueError as error:
                context.problems.error(self.at(key), f"{key}: {error}")
        if self.max - self.min < _LEAST_RANGE:
            fix = "swap them" if self.max < self.min else "for a static force, use `set`"
            context.problems.error(
                self.at("max"), f"`max` must be at least {_LEAST_RANGE} N above `min`; {fix}"
            )
        context.tally.measured.update((name, self.tag) for name in BURST_SIGNALS)

    def duration(self, scope: Scope) -> Duration:
        scope.tally.levels["force"] = self.mean
        rig, seconds = scope.rig(ShakerHardware), self.cycles / self.frequency
        drive = rig.settings.drive
        checks = math.ceil(seconds / drive.longest_burst) * (rig.load_cell.quick_duration + drive.settling)
        return Duration.exactly(seconds + checks + rig.actuator.move_time)

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return expected * (1 - int(frame.get("done", 0)) / self.cycles)

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["done"] < self.cycles)

    def describe(self) -> str:
        return f"burst of {self.cycles} cycles" + (f" ({self.tag})" if self.tag else "")

    async def run(self, run: RunContext[ShakerHardware], frame: Frame) -> None:
        rig = run.rig
        self._submit_readings(run, frame)
        if frame.setdefault("done", 0) >= self.cycles:
            return
        rig.actuator.overshoot = _OVERSHOOT * (self.max - self.min)
        try:
            await run.set("force", self.mean)
            rig.is_in_burst_step = True
            async with rig.watching_for_a_break():
                await self._run_bursts(run, frame)
        finally:
            rig.is_in_burst_step, rig.actuator.overshoot = False, 0.0

    async def _run_bursts(self, run: RunContext[ShakerHardware], frame: Frame) -> None:
        rig = run.rig
        rest, gain = rig.actuator.waveform.offset, rig.actuator.gain(self.mean)
        loop = rig.loops.setdefault(self.frequency, AmplitudeLoop(gain))
        while (left := self.cycles - frame["done"]) > 0:
            asked = loop.next_range(self.max - self.min)
            is_soft = asked < self.max - self.min
            cycles = (
                min(left, rig.sampler.window(self.frequency).last_cycle)
                if is_soft
                else self._next_burst_cycles(rig, left)
            )
            waveform = Waveform(
                "sine", self.frequency, asked / loop.gain, rest + loop.trim(self.min, self.max) / gain
            )
            burst = BurstRun(rig.actuator, rig.sampler, waveform, cycles)
            rig.machine.fire("start_softly" if is_soft else "vibrate")
            update_frame = partial(self._update_frame, frame, burst, "rig" if is_soft else "measure")
            # The soft start is what finds the gain, so its bursts have no range to reach.
            check = partial(self._check_samples, run, burst, 0.0 if is_soft else _LEAST_OF_RANGE * asked)
            try:
                capture = await burst.run(check, partial(rig.announce, burst, update_frame))
            except asyncio.CancelledError:
                burst.is_interrupted = True
                raise
            rig.machine.fire("rest")
            if values := self._values(burst):
                loop.learn(self.min, self.max, asked, values[2], (capture.peak + capture.valley) / 2)
                if not is_soft:
                    if run.recall(self._first_gain_key) is None:
                        run.remember(self._first_gain_key, values[2])
                    loop.recent.append(values[2])
                    note_softening(run, run.recall(self._first_gain_key), loop.recent)
            rig.count_burst()
            self._submit_readings(run, frame)
            run.stop_if_done()
            self._refuse_repeated_faults(rig, burst)

    def _refuse_repeated_faults(self, rig: ShakerHardware, burst: BurstRun) -> None:
        is_measured = not burst.capture.problem and burst.played == burst.cycles
        rig.unmeasured_bursts = 0 if is_measured else rig.unmeasured_bursts + 1
        rig.short_bursts = 0 if burst.certain == burst.cycles else rig.short_bursts + 1
        if rig.unmeasured_bursts >= _MOST_UNMEASURED:
            cause = burst.capture.problem or "the generator ends them too soon"
            raise Abort(f"{_MOST_UNMEASURED} bursts in a row were not measured: {cause}")
        if rig.short_bursts >= _MOST_SHORT:
            raise Abort(
                f"{_MOST_SHORT} bursts in a row were short of their force; check the amplifier and linkage"
            )

    @property
    def _first_gain_key(self) -> str:
        return memory.first_gain_key(self.frequency)

    def _next_burst_cycles(self, rig: ShakerHardware, left: int) -> int:
        """Split the cycles that are left into equal bursts, so that none is too short to measure."""
        longest = math.floor(rig.settings.drive.longest_burst * self.frequency)
        most = min(max(longest, 1), rig.actuator.generator.most_cycles)
        return math.ceil(left / math.ceil(left / most))

    def _values(self, burst: BurstRun) -> list[float]:
        capture = burst.capture
        if capture.problem:
            return []
        return [capture.peak, capture.valley, (capture.peak - capture.valley) / burst.amplitude]

    def _check_samples(
        self, run: RunContext[ShakerHardware], burst: BurstRun, least_range: float, capture: Capture
    ) -> None:
        rig = run.rig
        self._keep_waveform(run, burst, capture)
        values, latest = self._values(burst), rig.loops[self.frequency].gain
        try:
            rig.actuator.refuse_over_force(*capture.samples)
            refuse_lost_force(values[2], run.recall(self._first_gain_key), rig.settings.drive.gain, latest)
        except Abort:
            self._submit_readings(run, {"unreported": (values, "", "rig")})
            raise
        if capture.peak - capture.valley >= least_range:
            # The fit averages over the sampled cycles, so alone it proves only the first of them.
            burst.loaded = min(burst.cycles, burst.window.skipped + 1)

    def _keep_waveform(self, run: RunContext[ShakerHardware], burst: BurstRun, capture: Capture) -> None:
        kept = run.recall(memory.BURSTS_SAMPLED, 0)
        run.remember(memory.BURSTS_SAMPLED, kept + 1)
        cycle = run.cycles + burst.window.skipped + 1
        slots = [f"recent {kept % _RECENT_WAVEFORMS + 1}"]
        decade = 10 ** (len(str(run.cycles)) - 1)
        if any(run.cycles < step * decade <= run.cycles + burst.cycles for step in (1, 2, 5, 10)):
            slots.append(f"cycle {cycle}")
        for slot in slots:
            run.keep_waveform(slot, "force", "N", burst.window.sampling.interval, capture.samples, cycle)

    def _update_frame(self, frame: Frame, burst: BurstRun, source: str) -> None:
        """Put a burst's cycles and readings in the frame, so that they are committed together."""
        if burst.played:
            frame["done"] += burst.certain
            problem = burst.capture.problem
            frame["unreported"] = self._values(burst), problem, "rig" if problem else source

    def _submit_readings(self, run: RunContext[ShakerHardware], frame: Frame) -> None:
        if "unreported" in frame:
            values, problem, source = frame.pop("unreported")
            for index, name in enumerate(BURST_SIGNALS):
                reading = run.rig.latest[name] = (
                    Reading(values[index]) if values else Reading.invalid(problem)
                )
                run.submit(name, None, self.tag, reading, source)
