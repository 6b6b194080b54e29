"""The one route of a reading: take it, verify the sources, record it, and judge it."""

import math
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import TypeVar

from hil.engine.failure_criteria import Comparison, FailureCriteria
from hil.engine.journal import Journal
from hil.engine.settling import Settling
from hil.record import memory
from hil.rigs.rig import Rig
from hil.sequence.plan import Plan
from instruments.channels import Reading, Signal, Specimen, SpecimenSignal, read_signal
from instruments.driver import Driver

T = TypeVar("T")

_ATTEMPTS = 3
_INVALID_IN_A_ROW, _MOST_WARNINGS = 10, 5
# The readings that a result depends on, so they must come from a settled specimen.
_COUNTING_SOURCES = ("measure", "check", "if")


class Readings:
    """Takes every reading of a run, for steps, rigs, monitors and interlocks.

    `take_and_record` is the whole route. `take` is its first stage alone. A rig that reads many channels at
    once takes them through `take_verified`, and then passes each to `submit`.
    """

    def __init__(
        self,
        plan: Plan,
        rig: Rig,
        drivers: Mapping[str, Driver],
        journal: Journal,
        criteria: FailureCriteria,
        settling: Settling,
    ) -> None:
        self.latest: dict[str, Reading] = {}
        self.read_at: dict[str, float] = {}  # the time stamp of each of `latest`
        self._wall = journal.wall
        self._signals = plan.bench.signals
        # Interlocks take millions of readings, so the choice between the two kinds of signal is made once.
        self._shared = {name: one.read for name, one in self._signals.items() if isinstance(one, Signal)}
        self._baseline_lengths = plan.baseline_readings
        self._first_specimen = plan.specimens[0]
        self._only_specimen = plan.specimens[0].id if len(plan.specimens) == 1 else ""
        self._rig = rig
        self._drivers = tuple(drivers.values())
        self._journal = journal
        self._progress = journal.progress
        self._criteria = criteria
        self._settling = settling
        self._invalid_in_a_row: dict[tuple[str, str], int] = {}  # by signal and specimen
        self._warnings: Counter[str] = Counter()  # by signal

    async def take(self, signal: str, specimen: Specimen | None) -> Reading:
        """Take a reading that is neither recorded nor judged."""
        read = self._shared.get(signal)
        reading = self.latest[signal] = await (read() if read else self._read_own(signal, specimen))
        self.read_at[signal] = self._wall()
        if signal in self._baseline_lengths:
            self._add_to_baseline(signal, specimen, reading)
        return reading

    async def take_and_record(self, signal: str, specimen: Specimen | None, tag: str, source: str) -> Reading:
        """Take and record a reading, and judge it if its source is `measure`.

        The reading is taken again if a source lost its settings meanwhile. Every driver's settings are
        verified before a reading may fail a specimen or become a baseline.
        """
        counts = source in _COUNTING_SOURCES and not self._progress.preparing
        if counts and self._settling.is_pending:
            await self._settling.serve_wait_again()
        read = self._shared.get(signal)
        for _ in range(_ATTEMPTS if self._signals[signal].repeatable else 1):
            before = self._restorations()
            reading = await (read() if read else self._read_own(signal, specimen))
            comparisons = self._compare(signal, specimen, tag, reading, source)
            ask_all = bool(comparisons) and any(one.is_decisive for one in comparisons)
            if reading.problem or await self._verify(before, ask_all):
                break
        else:
            reading, comparisons = Reading.invalid("a source had to be set again meanwhile"), ()
        self._record(signal, specimen, tag, reading, source, comparisons)
        if counts:
            self._settling.note_reading()
        return reading

    async def take_verified(self, take: Callable[[], Awaitable[T]]) -> tuple[T, bool]:
        """Return the last result of `take`, and whether every source held its settings during it."""
        for _ in range(_ATTEMPTS):
            before = self._restorations()
            taken = await take()
            if await self._verify(before, True):
                return taken, True
        return taken, False

    async def sources_held(self) -> bool:
        return await self._verify(self._restorations(), True)

    def submit(self, signal: str, specimen: Specimen | None, tag: str, reading: Reading, source: str) -> None:
        """Record a reading that the caller took, and judge it if its source is `measure`."""
        comparisons = self._compare(signal, specimen, tag, reading, source)
        self._record(signal, specimen, tag, reading, source, comparisons)

    def record_load(self, output: str, tag: str, unit: str, reading: Reading) -> None:
        """Record what an output's sensor showed. It is not one of the sequence's signals."""
        self._journal.reading((output, self._only_specimen, tag, "load", unit), reading)

    def first_readings(self, signal: str, specimen: Specimen | None) -> list[float]:
        """The baseline of a `rise` or `drop` in a step or an interlock."""
        if signal not in self._baseline_lengths:
            return []
        first: list[float] = self._journal.memory.get(self._baseline_key(signal, specimen), [])
        return first

    def _read_own(self, signal: str, specimen: Specimen | None) -> Awaitable[Reading]:
        return read_signal(self._signals[signal], specimen or self._first_specimen)

    def _restorations(self) -> list[int]:
        return [driver.restorations for driver in self._drivers]

    async def _verify(self, before: list[int], ask_all: bool) -> bool:
        """Return whether no source has had its settings restored since `before` was counted."""
        for driver in self._drivers:
            if ask_all or driver.needs_verifying():
                await driver.verify()
        return before == self._restorations()

    def _compare(
        self, signal: str, specimen: Specimen | None, tag: str, reading: Reading, source: str
    ) -> Sequence[Comparison]:
        if signal not in self._criteria.signals or source != "measure":
            return ()
        if reading.problem or self._progress.preparing:
            return ()
        return self._criteria.compare(signal, specimen, tag, reading.value)

    def _record(
        self,
        signal: str,
        specimen: Specimen | None,
        tag: str,
        reading: Reading,
        source: str,
        comparisons: Sequence[Comparison],
    ) -> None:
        owner = specimen.id if specimen else self._only_specimen
        self._journal.reading((signal, owner, tag, source, self._signals[signal].unit), reading)
        self.latest[signal], self.read_at[signal] = reading, self._wall()
        if signal in self._baseline_lengths:
            self._add_to_baseline(signal, specimen, reading)
        if source != "measure" or self._progress.preparing:
            return
        if reading.problem:
            self._criteria.note_invalid(signal, specimen, tag)
            self._count_invalid(signal, specimen, reading.problem)
            return
        if self._invalid_in_a_row:
            self._invalid_in_a_row.pop((signal, specimen.id if specimen else ""), None)
        self._progress.measured_cycle = self._progress.cycle
        self._rig.measured(signal, specimen, tag, reading)
        if comparisons:
            self._criteria.judge(comparisons, reading.value)

    def _count_invalid(self, signal: str, specimen: Specimen | None, problem: str) -> None:
        key = signal, specimen.id if specimen else ""
        self._invalid_in_a_row[key] = in_a_row = self._invalid_in_a_row.get(key, 0) + 1
        if in_a_row == _INVALID_IN_A_ROW and self._warnings[signal] < _MOST_WARNINGS:
            self._warnings[signal] += 1
            whose = f" of {specimen.id}" if specimen and not self._only_specimen else ""
            message = f"{in_a_row} readings of {signal}{whose} in a row are invalid ({problem})"
            self._journal.event("warning", signal=signal, message=f"{message}, so no failure can be seen")

    def _add_to_baseline(self, signal: str, specimen: Specimen | None, reading: Reading) -> None:
        if not self._progress.preparing and math.isfinite(reading.value):
            first = self.first_readings(signal, specimen)
            if len(first) < self._baseline_lengths[signal]:
                self._journal.remember(self._baseline_key(signal, specimen), [*first, reading.value])

    def _baseline_key(self, signal: str, specimen: Specimen | None) -> str:
        if specimen and isinstance(self._signals[signal], SpecimenSignal):
            return memory.baseline_key(signal, specimen.id)
        return memory.baseline_key(signal)
