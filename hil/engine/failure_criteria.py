"""Judges `measure` readings by the sequence's failure criteria."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hil.engine.journal import Journal
from hil.engine.specimens import Specimens
from hil.record import memory
from hil.record.memory import CriterionKey, CriterionState
from hil.sequence.plan import Criterion, Plan
from instruments.channels import Specimen


class Track(NamedTuple):
    """One criterion on one signal, specimen and tag. `state` is kept in the run's memory under `key`."""

    criterion: Criterion
    name: CriterionKey
    key: str
    state: CriterionState


class Comparison(NamedTuple):
    """The result of comparing one reading with one track. Nothing has been changed or stored yet."""

    track: Track
    specimen: Specimen
    baseline: float | None
    holds: bool

    @property
    def is_decisive(self) -> bool:
        """Whether the reading meets the criterion, or would become part of its baseline."""
        return self.holds or (self.baseline is None and self.track.criterion.is_relative)


class FailureCriteria:
    """Follows each criterion on each specimen, and dates the failures.

    `compare` and `judge` are separate so that the sources can be verified between them.
    """

    def __init__(self, plan: Plan, journal: Journal, specimens: Specimens) -> None:
        self._plan = plan
        self._journal = journal
        self._specimens = specimens
        # Notes come first, so that one reading can pass both L80 and L70 and leave both on record.
        numbered = sorted(enumerate(plan.sequence.failure), key=lambda one: one[1].action != "note")
        self.signals: dict[str, list[tuple[int, Criterion]]] = {}
        for number, criterion in numbered:
            for signal in criterion.signal:
                self.signals.setdefault(signal, []).append((number, criterion))
        self._tracks: dict[str, dict[tuple[int, str, str], Track]] = {}  # by specimen
        for key, state in journal.memory.items():
            if name := memory.parse_criterion_key(key):
                self._add_track(name, state)

    def compare(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> list[Comparison]:
        """Compare a valid reading with each criterion that judges it.

        A reading with no specimen applies to every specimen.
        """
        comparisons = []
        for number, criterion in self.signals.get(signal, ()):
            if criterion.tag not in (None, tag):
                continue
            for one in (specimen,) if specimen else self._plan.specimens:
                if self._specimens.is_under_test(one) and criterion.specimen in (None, one.id):
                    track = self._track(number, signal, one.id, tag)
                    if not track.state.get("met"):
                        baseline = criterion.baseline_of(track.state["baseline"])
                        comparisons.append(Comparison(track, one, baseline, criterion.holds(value, baseline)))
        return comparisons

    def would_fail(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> bool:
        comparisons = self.compare(signal, specimen, tag, value)
        return any(one.holds and one.track.criterion.action == "fail" for one in comparisons)

    def judge(self, comparisons: Sequence[Comparison], value: float) -> None:
        """Advance the tracks by one reading, and end the test of each specimen that it fails."""
        least, most = self._specimens.age()
        now = self._journal.progress.in_steps.read()
        for track, specimen, baseline, holds in comparisons:
            if not self._specimens.is_under_test(specimen):
                continue
            criterion, _, key, state = track
            if holds and not state["streak"]:
                state["first"] = most
            if criterion.advance(state, holds, now):
                self._met(track, specimen, value, baseline)
            elif not holds:
                state["last_ok"] = least
                if criterion.is_relative and baseline is None and math.isfinite(value):
                    state["baseline"].append(value)
                    baseline = criterion.baseline_of(state["baseline"])
                state["limit"] = criterion.limit(baseline)
            self._journal.remember(key, state)

    def fail(self, specimen: Specimen, reason: str) -> None:
        """Record a failure that the rig saw. It is dated back to any readings that had begun to show it."""
        states = self._failing_states(specimen)
        if begun := [state for state in states if state["streak"]]:
            first = min(begun, key=lambda state: state["first"])
            life, last_ok = first["first"], first["last_ok"]
        else:
            life, last_ok = self._specimens.age().most, max((state["last_ok"] for state in states), default=0)
        self._specimens.end(specimen, "failed", life, last_ok, reason)

    def suspend_unread(self, specimen: Specimen, signal: str, reason: str) -> None:
        """Suspend a specimen at the age of its last good reading of `signal`, if a criterion judges it."""
        if states := self._failing_states(specimen, signal):
            self._specimens.end(specimen, "suspended", max(one["last_ok"] for one in states), None, reason)

    def _failing_states(self, specimen: Specimen, signal: str | None = None) -> list[CriterionState]:
        """The states of the criteria that can fail this specimen, on one signal or on any."""
        return [
            track.state
            for track in self._tracks.get(specimen.id, {}).values()
            if track.criterion.action == "fail" and signal in (None, track.name.signal)
        ]

    def _track(self, number: int, signal: str, specimen: str, tag: str) -> Track:
        try:
            return self._tracks[specimen][number, signal, tag]
        except KeyError:
            return self._add_track(CriterionKey(number, signal, specimen, tag), memory.new_criterion_state())

    def _add_track(self, name: CriterionKey, state: CriterionState) -> Track:
        track = Track(self._plan.sequence.failure[name.number], name, memory.criterion_key(*name), state)
        self._tracks.setdefault(name.specimen, {})[name.number, name.signal, name.tag] = track
        return track

    def _met(self, track: Track, specimen: Specimen, value: float, baseline: float | None) -> None:
        criterion, (_, signal, _, tag), _, state = track
        reason = criterion.in_words(self._plan.bench.signals[signal].unit) + (f" ({tag})" if tag else "")
        reason = f"{criterion.name}: {reason}" if criterion.name else reason
        details = {
            "criterion": criterion.name,
            "signal": signal,
            "tag": tag,
            "value": value,
            "baseline": baseline,
        }
        if criterion.action == "fail":
            self._specimens.end(specimen, "failed", state["first"], state["last_ok"], reason, **details)
            return
        state["met"] = True
        self._journal.event(
            "criterion_met",
            specimen=specimen.id,
            life=state["first"],
            last_ok=state["last_ok"],
            unit=self._plan.life_unit,
            message=f"{specimen.id} at {self._specimens.show_age(state['first'])}: {reason}",
            **details,
        )
