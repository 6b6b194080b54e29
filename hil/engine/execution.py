"""Carries out steps. This is the `RunContext` that steps and rigs see."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from typing import Any

from hil.engine.journal import Journal
from hil.engine.judge import Judge
from hil.engine.progress import Stopwatch
from hil.engine.prompts import Prompts
from hil.rigs.rig import Rig
from hil.sequence.context import Abort, Frame, StepList, T
from hil.sequence.plan import Plan
from hil.sequence.step import Step
from hil.sequence.steps.timed import ramp
from instruments.channels import Reading, Specimen, SpecimenSignal
from instruments.driver import Driver
from instruments.errors import Unanswered
from instruments.timing import until

# Steps that never wait must still let interlocks and commands in.
_YIELD_AFTER_STEPS, _YIELD_AFTER_SECONDS = 256, 0.002
_REMEASUREMENTS = 3
_INVALID_IN_A_ROW = 10


class Completed(BaseException):
    """`stop_when` is met. Like a cancellation, it passes through a step's own error handling."""


class Execution:
    def __init__(
        self, plan: Plan, rig: Rig, drivers: Mapping[str, Driver], journal: Journal, prompts: Prompts
    ) -> None:
        self.plan = plan
        self.rig = rig
        self.outputs = plan.bench.outputs
        self.signals = plan.bench.signals
        self.specimens = plan.specimens
        self.journal = journal
        self.judge = Judge(plan, journal)
        self.preparing = True
        self.step: Step | None = None
        self.steps_done = 0
        self.levels: dict[str, float] = {}  # what the outputs are at now; the others are safe
        self.start_task: Callable[[Coroutine[Any, Any, None]], None]
        self._drivers = tuple(drivers.values())
        self._prompts = prompts
        self._record = journal.record
        self._position = journal.position
        self._clock = Stopwatch()
        self._loop = asyncio.get_running_loop()
        self._only_specimen = plan.specimens[0].id if len(plan.specimens) == 1 else ""
        self._driven = False
        self._invalid: dict[str, int] = {}
        self._steps_until_yield = _YIELD_AFTER_STEPS
        self._yield_at = 0.0
        rig.run = self
        if rig.hours_under_stress() is not None:
            self._position.hours = lambda: rig.hours_under_stress() or 0.0

    async def prepare(self) -> None:
        """Run `prepare`, and bring the outputs back to where the steps had them."""
        position = self._position
        if position.in_flight:
            self.count_cycles(0, uncertain=position.in_flight)
        self._clock = Stopwatch()
        self._clock.start()
        await self.rig.start()
        await self.run_block(self.plan.sequence.prepare, {})
        self.step = None
        for name, kept in position.levels.items():
            output = self.outputs.get(name)
            if output is None or (isinstance(kept, str) and kept not in output.choices):
                raise Abort(f"the bench can no longer set {name} to {kept}; resume with a bench that can")
            level = float(output.choices.index(kept)) if isinstance(kept, str) else kept
            start = self.level(name)
            seconds = abs(level - start) / output.slew if output.slew else 0.0
            await ramp(self, name, start, level, self.now(), seconds)

    async def run_steps(self) -> None:
        self.preparing = False
        self._clock = self._position.in_steps
        self._clock.start()
        await self.run_block(self.plan.sequence.steps, self._position.frame)
        self._position.steps_ended = True

    def interrupted(self) -> None:
        self._position.in_steps.stop()
        self.preparing = True
        self.levels.clear()

    async def run_block(self, block: StepList, frame: Frame) -> None:
        steps, index = block.steps, frame.get("index", 0)
        while True:
            self._steps_until_yield -= 1
            if self._steps_until_yield <= 0 or self._loop.time() > self._yield_at:
                await asyncio.sleep(0)
                self._steps_until_yield = _YIELD_AFTER_STEPS
                self._yield_at = self._loop.time() + _YIELD_AFTER_SECONDS
            if index >= len(steps):
                break
            self.step = step = steps[index]
            own = frame.setdefault("step", {})
            await step.run(self, own)
            if own and "finished" in frame:
                frame["finished"][str(index)] = own
            frame["index"] = index = index + 1
            del frame["step"]
            self.steps_done += not self.preparing
            if self._record.has_pending:
                self.commit()
            if self.judge.is_done:
                raise Completed
        frame.pop("index", None)

    def now(self) -> float:
        return self._clock.read()

    async def sleep_until(self, deadline: float) -> None:
        delay = deadline - self._clock.read()
        if delay > 0:
            # A cancelled `until` leaves its timer behind, so it is for short waits only.
            await (until(self._loop, self._loop.time() + delay) if delay <= 1 else asyncio.sleep(delay))
            self._yield_at = self._loop.time() + _YIELD_AFTER_SECONDS

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        self.start_task(work)

    def level(self, output: str) -> float:
        return self.levels.get(output, self.outputs[output].safe)

    async def set(self, output: str, level: float) -> None:
        target = self.outputs[output]
        self._driven = True
        try:
            await self.rig.guard.write(output, level)
        except Unanswered as error:
            if target.repeatable:
                raise
            message = f"{output} may or may not have been set, and is never sent twice ({error})"
            self.event("output_uncertain", output=output, message=message)
        self.levels[output] = level
        if not self.preparing and target.repeatable:
            kept = self._position.levels
            kept.pop(output, None)
            kept[output] = target.choices[int(level)] if target.choices else level

    async def read(self, signal: str, specimen: Specimen | None = None, *, source: str = "") -> Reading:
        if not source:
            reading = await self._take(signal, specimen)
            self._note(signal, specimen, reading)
            return reading
        reading = await self._take_trusted(signal, specimen, None)
        self.submit(signal, specimen, "", reading, source)
        return reading

    async def measure(self, signal: str, specimen: Specimen | None = None, tag: str = "") -> Reading:
        is_judged = signal in self.judge.criteria and not self.preparing
        reading = await self._take_trusted(signal, specimen, tag if is_judged else None)
        self.submit(signal, specimen, tag, reading)
        return reading

    async def _take_trusted(self, signal: str, specimen: Specimen | None, judged_tag: str | None) -> Reading:
        """A source that lost its settings unnoticed must not give a reading, least of all a decisive one."""
        for _ in range(_REMEASUREMENTS):
            before = [driver.restorations for driver in self._drivers]
            reading = await self._take(signal, specimen)
            if reading.problem:
                break
            decisive = judged_tag is not None and self.judge.would_matter(
                signal, specimen, judged_tag, reading.value
            )
            for driver in self._drivers:
                if decisive or driver.needs_verifying():
                    await driver.verify()
            if before == [driver.restorations for driver in self._drivers]:
                return reading
            if not self.signals[signal].repeatable:
                break
        return reading if reading.problem else Reading.invalid("a source had to be set again meanwhile")

    async def take_verified(self, take: Callable[[], Awaitable[T]]) -> tuple[T, bool]:
        for _ in range(_REMEASUREMENTS):
            taken = await take()
            if await self.sources_held():
                return taken, True
        return taken, False

    async def sources_held(self) -> bool:
        before = [driver.restorations for driver in self._drivers]
        for driver in self._drivers:
            await driver.verify()
        return before == [driver.restorations for driver in self._drivers]

    def _take(self, signal: str, specimen: Specimen | None) -> Awaitable[Reading]:
        source = self.signals[signal]
        return (
            source.read(specimen or self.specimens[0])
            if isinstance(source, SpecimenSignal)
            else source.read()
        )

    def submit(
        self, signal: str, specimen: Specimen | None, tag: str, reading: Reading, source: str = "measure"
    ) -> None:
        owner = specimen.id if specimen else self._only_specimen
        self.journal.reading((signal, owner, tag, source, self.signals[signal].unit), reading)
        self._note(signal, specimen, reading)
        if source != "measure" or self.preparing:
            return
        if reading.problem:
            self._invalid[signal] = in_a_row = self._invalid.get(signal, 0) + 1
            if in_a_row == _INVALID_IN_A_ROW:
                message = f"{in_a_row} readings of {signal} in a row are invalid ({reading.problem})"
                self.event("warning", signal=signal, message=f"{message}, so no failure can be seen")
        else:
            self._invalid[signal] = 0
            self.rig.measured(signal, specimen, tag, reading)
            if signal in self.judge.criteria:
                self.judge.judge(signal, specimen, tag, reading.value)

    def _note(self, signal: str, specimen: Specimen | None, reading: Reading) -> None:
        self.journal.latest[signal] = reading
        wanted = self.plan.baseline_readings.get(signal)
        if wanted and not self.preparing and math.isfinite(reading.value):
            first = self.first_readings(signal, specimen)
            if len(first) < wanted:
                self.remember(self._baseline_key(signal, specimen), [*first, reading.value])

    def _baseline_key(self, signal: str, specimen: Specimen | None) -> str:
        own = specimen and isinstance(self.signals[signal], SpecimenSignal)
        return f"first {signal} {specimen.id if specimen and own else ''}"

    def first_readings(self, signal: str, specimen: Specimen | None) -> list[float]:
        if signal not in self.plan.baseline_readings:
            return []
        first: list[float] = self.recall(self._baseline_key(signal, specimen), [])
        return first

    def would_fail(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> bool:
        return self.judge.would_fail(signal, specimen, tag, value)

    def is_measured(self, specimen: Specimen) -> bool:
        return self.judge.is_measured(specimen)

    def is_under_test(self, specimen: Specimen) -> bool:
        return self.judge.is_under_test(specimen)

    def fail(self, specimen: Specimen, reason: str) -> None:
        self.judge.fail(specimen, reason)

    def suspend(self, specimen: Specimen, reason: str) -> None:
        self.judge.suspend(specimen, reason)

    def suspend_unread(self, specimen: Specimen, signal: str, reason: str) -> None:
        self.judge.suspend_unread(specimen, signal, reason)

    def note_stresses(self, specimen: Specimen, **columns: float) -> None:
        self.remember(f"stresses {specimen.id}", columns)

    def stop_if_done(self) -> None:
        if self.judge.is_done:
            raise Completed

    @property
    def cycles(self) -> int:
        return self._position.cycles

    @property
    def cycle(self) -> int:
        return self._position.cycle

    def begin_cycle(self) -> None:
        self._position.in_cycle = True

    def announce_cycles(self, count: int) -> None:
        self._position.in_flight = count
        self.commit(sync=True)

    def count_cycles(self, count: int, *, uncertain: int = 0) -> None:
        position = self._position
        position.cycles += count
        position.uncertain += uncertain
        position.in_cycle = False
        if uncertain:
            message = f"{uncertain} cycles may or may not have been applied; the lives carry these bounds"
            self.event("cycles_uncertain", count=uncertain, total=position.uncertain, message=message)
        if self._driven or position.in_flight:
            position.in_flight = 0
            self.commit()

    def event(self, kind: str, /, **details: Any) -> None:
        self.journal.event(kind, **details)

    def keep_waveform(
        self, slot: str, signal: str, unit: str, interval: float, samples: Sequence[float], cycle: int
    ) -> None:
        self.journal.waveform(slot, signal, unit, interval, samples, cycle)

    def remember(self, key: str, value: Any) -> None:
        self.journal.remember(key, value)

    def recall(self, key: str, default: Any = None) -> Any:
        return self.journal.memory.get(key, default)

    def commit(self, *, sync: bool = False) -> None:
        self._driven = False
        if sync:
            self._record.sync()
        else:
            self._record.commit()

    async def ask(self, text: str, choices: Sequence[str] = ("continue",)) -> str:
        return await self._prompts.ask(text, choices)
