"""The `run` object that steps and rigs are given."""

from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from typing import Any, TypeVar

from hil.engine.cycles import Cycles
from hil.engine.evidence_log import EvidenceLog
from hil.engine.failure_criteria import FailureCriteria
from hil.engine.journal import Journal
from hil.engine.load_evidence import LoadEvidence
from hil.engine.outputs import Outputs
from hil.engine.prompts import Prompts
from hil.engine.readings import Readings
from hil.engine.settling import Settling
from hil.engine.specimens import Specimens
from hil.engine.step_runner import StepRunner
from hil.record import memory
from hil.rigs.rig import Rig
from hil.sequence.context import Frame, StepList
from hil.sequence.plan import Plan
from instruments.channels import Reading, Specimen
from instruments.driver import Driver

T = TypeVar("T")
Pending = Coroutine[Any, Any, T]


class Execution:
    """Implements `RunContext`, which documents each member, by passing each call to the part that owns it.

    The methods that wait return the part's own coroutine, because `async def` here would slow every step.
    """

    def __init__(
        self,
        plan: Plan,
        rig: Rig,
        drivers: Mapping[str, Driver],
        journal: Journal,
        prompts: Prompts,
        spawn: Callable[[Pending[None]], None],
    ) -> None:
        self.rig = rig
        self.outputs = plan.bench.outputs
        self.signals = plan.bench.signals
        self.specimens = plan.specimens
        self.statuses = Specimens(plan, journal)
        self.criteria = FailureCriteria(plan, journal, self.statuses)
        self._settling = settling = Settling(plan, journal)
        self.readings = Readings(plan, rig, drivers, journal, self.criteria, settling)
        present: dict[str, float] = {}
        self.evidence = LoadEvidence(plan, rig, present, journal, self.readings, self.criteria, settling)
        self.levels = Outputs(self.outputs, present, rig.output_guard, journal, self.evidence, settling)
        self.cycle_counter = Cycles(journal)
        self.runner = StepRunner(self, plan, journal, self.statuses)
        self.log = EvidenceLog(plan, rig, self.runner, journal)
        journal.on_reading, self.levels.on_write = self.log.note_reading, self.log.note_write
        self._tracer = self.log.tracer
        self._journal = journal
        self._progress = journal.progress
        self._prompts = prompts
        self._spawn = spawn

    # Steps and time

    @property
    def preparing(self) -> bool:
        return self._progress.preparing

    def run_block(self, block: StepList, frame: Frame) -> Pending[None]:
        return self.runner.run_block(block, frame)

    def now(self) -> float:
        return self.runner.clock.read()

    def sleep_until(self, deadline: float) -> Pending[None]:
        return (self._tracer if self._tracer.trace else self.runner).sleep_until(deadline)

    def spawn(self, work: Pending[None]) -> None:
        self._spawn(work)

    def ask(self, text: str, choices: Sequence[str] = ("continue",)) -> Pending[str]:
        return self._prompts.ask(text, choices)

    def note_condition_met(self) -> None:
        if not self._progress.preparing:
            self._settling.note_condition_met()

    # Outputs

    def level(self, output: str) -> float:
        return self.levels.get(output)

    def set(self, output: str, level: float) -> Pending[None]:
        return self.levels.set(output, level)

    # Readings

    def read(self, signal: str, specimen: Specimen | None = None, *, source: str = "") -> Pending[Reading]:
        if source:
            return self.readings.take_and_record(signal, specimen, "", source)
        return self.readings.take(signal, specimen)

    def measure(self, signal: str, specimen: Specimen | None = None, tag: str = "") -> Pending[Reading]:
        return self.readings.take_and_record(signal, specimen, tag, "measure")

    def submit(
        self, signal: str, specimen: Specimen | None, tag: str, reading: Reading, source: str = "measure"
    ) -> None:
        self.readings.submit(signal, specimen, tag, reading, source)

    def take_verified(self, take: Callable[[], Awaitable[T]]) -> Pending[tuple[T, bool]]:
        return self.readings.take_verified(take)

    def sources_held(self) -> Pending[bool]:
        return self.readings.sources_held()

    def first_readings(self, signal: str, specimen: Specimen | None) -> list[float]:
        return self.readings.first_readings(signal, specimen)

    # Specimens

    def would_fail(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> bool:
        return self.criteria.would_fail(signal, specimen, tag, value)

    def is_measured(self, specimen: Specimen) -> bool:
        return self.statuses.is_measured(specimen)

    def is_under_test(self, specimen: Specimen) -> bool:
        return self.statuses.is_under_test(specimen)

    def fail(self, specimen: Specimen, reason: str) -> None:
        self.criteria.fail(specimen, reason)

    def suspend(self, specimen: Specimen, reason: str) -> None:
        self.criteria.suspend(specimen, reason)

    def note_stresses(self, specimen: Specimen, **columns: float) -> None:
        self.remember(memory.stresses_key(specimen.id), columns)

    def stop_if_done(self) -> None:
        self.statuses.stop_if_done()

    # Cycles

    @property
    def cycles(self) -> int:
        return self._progress.cycles

    @property
    def cycle(self) -> int:
        return self._progress.cycle

    def begin_cycle(self) -> None:
        if not self._progress.in_cycle:
            self.evidence.begin_cycle()
            self._settling.note_cycle()
        if self._tracer.trace or not self._tracer.is_done:
            self._tracer.begin(self.levels.present)
        self.cycle_counter.begin()

    @property
    def cycle_has_evidence(self) -> bool:
        return self.evidence.cycle_has_evidence

    def confirm_cycle(self) -> Pending[None]:
        return self.evidence.check_cycle()

    def confirm_load(self) -> Pending[None]:
        return self.evidence.confirm_sources()

    def load_grace(self, least: float) -> float:
        return self.evidence.grace(least)

    def note_missing_load(self, seconds: float) -> None:
        self.evidence.note_loss(self._progress.hours() - seconds / 3600)

    def announce_cycles(self, count: int) -> None:
        self.cycle_counter.announce(count)

    def count_cycles(self, count: int, *, uncertain: int = 0) -> None:
        if self._tracer.trace:
            self._tracer.counted()
        self.cycle_counter.count(count, uncertain)

    # The record

    def event(self, kind: str, /, **details: Any) -> None:
        self._journal.event(kind, **details)

    def caveat(self, key: str, text: str) -> None:
        self._journal.caveat(key, text)

    def keep_waveform(
        self, slot: str, signal: str, unit: str, interval: float, samples: Sequence[float], cycle: int
    ) -> None:
        self._journal.waveform(slot, signal, unit, interval, samples, cycle)
        if not self._tracer.is_done:
            self._tracer.sampled(signal, unit, interval, samples, cycle)

    def remember(self, key: str, value: Any) -> None:
        self._journal.remember(key, value)

    def recall(self, key: str, default: Any = None) -> Any:
        return self._journal.memory.get(key, default)

    def commit(self, *, sync: bool = False) -> None:
        self._journal.commit(sync=sync)
