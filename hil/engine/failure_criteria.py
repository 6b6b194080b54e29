"""Judges `measure` readings by the sequence's failure criteria."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from hil.engine.journal import Journal
from hil.engine.specimens import Specimens
from hil.record import memory
from hil.record.memory import CriterionKey, CriterionState
from hil.sequence.plan import Criterion, Plan
from instruments.channels import Specimen

# After this many invalid readings in a row, a tag's other readings no longer vouch for the specimen.
_UNREAD = 2
# A specimen that is still unread for this many readings when the run completes is suspended.
_SUSPEND_AFTER = 3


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
    """Follows each criterion on each specimen. It dates the failures, and the age that a survivor has proven.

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
        for specimen in plan.specimens:
            self._store_judged_age(specimen)

    def compare(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> list[Comparison]:
        """Compare a valid reading with each criterion that judges it.

        A reading with no specimen applies to every specimen.
        """
        comparisons = []
        for track, one in self._matching(signal, specimen, tag):
            criterion, state = track.criterion, track.state
            baseline = criterion.baseline_of(state["baseline"])
            holds = criterion.holds(value, None if "void" in state else baseline)
            comparisons.append(Comparison(track, one, baseline, holds))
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
            state.pop("invalid", None)
            if holds and not state["streak"]:
                state["first"] = most
            if criterion.advance(state, holds, now):
                self._met(track, specimen, value, baseline)
            elif not holds:
                if criterion.is_relative and baseline is None:
                    baseline = self._extend_baseline(track, specimen, value, least)
                else:
                    state.pop("judged", None)
                state["last_ok"] = least
                state["limit"] = None if "void" in state else criterion.limit(baseline)
            self._journal.remember(key, state)
            self._store_judged_age(specimen)

    def note_invalid(self, signal: str, specimen: Specimen | None, tag: str) -> None:
        """Count a reading that could not be judged."""
        for track, one in self._matching(signal, specimen, tag):
            track.state["invalid"] = track.state.get("invalid", 0) + 1
            self._journal.remember(track.key, track.state)
            self._store_judged_age(one)

    def judged_age(self, specimen: Specimen) -> float | None:
        """The age up to which readings show a specimen to be sound, or None if no criterion can fail it.

        Every judged signal must show it, with any of its tags. A tag that has become unreadable must too,
        because a crack may show only under one of them.
        """
        tracks = self._failing_tracks(specimen)
        ages: dict[tuple[int, str], float] = {}
        limit = math.inf
        for _, (number, signal, _, _), _, state in tracks:
            age = 0 if "void" in state else state.get("judged", state["last_ok"])
            ages[number, signal] = max(ages.get((number, signal), 0), age)
            if state.get("invalid", 0) >= _UNREAD and "void" not in state:
                limit = min(limit, age)
        for number in self._plan.unjudged if ages else range(len(self._plan.sequence.failure)):
            criterion = self._plan.sequence.failure[number]
            applies = criterion.action == "fail" and criterion.specimen in (None, specimen.id)
            if applies and not any(number == judged for judged, _ in ages):
                return 0
        return min(limit, *ages.values()) if ages else None

    def limit_ages(self, least: float) -> None:
        """The load is not proven beyond this age, so no reading can vouch for more."""
        for specimen in filter(self._specimens.is_under_test, self._plan.specimens):
            for _, _, key, state in self._tracks.get(specimen.id, {}).values():
                if state["last_ok"] > least:
                    state["last_ok"] = least
                    if "judged" in state:
                        state["judged"] = min(state["judged"], least)
                    self._journal.remember(key, state)
            self._store_judged_age(specimen)

    def fail(self, specimen: Specimen, reason: str) -> None:
        """Record a failure that the rig saw. It is dated back to any readings that had begun to show it."""
        states = [track.state for track in self._failing_tracks(specimen)]
        if begun := [state for state in states if state["streak"]]:
            first = min(begun, key=lambda state: state["first"])
            life, last_ok = first["first"], first["last_ok"]
        else:
            life, last_ok = self._specimens.age().most, max((state["last_ok"] for state in states), default=0)
        self._specimens.end(specimen, "failed", life, last_ok, reason)

    def suspend(self, specimen: Specimen, reason: str) -> None:
        """Take a specimen out of the test unfailed, at the age up to which it is known to be sound."""
        least, judged = self._specimens.age().least, self.judged_age(specimen)
        self._specimens.end(
            specimen, "suspended", least if judged is None else min(judged, least), None, reason
        )

    def suspend_unreadable(self) -> None:
        """When the run completes, suspend each specimen whose failure could no longer have been seen."""
        for specimen in filter(self._specimens.is_under_test, self._plan.specimens):
            for track in self._failing_tracks(specimen):
                if track.state.get("invalid", 0) >= _SUSPEND_AFTER:
                    self.suspend(specimen, f"its {track.name.signal} could not be read from then on")

    def _store_judged_age(self, specimen: Specimen) -> None:
        if self._specimens.is_under_test(specimen) and (age := self.judged_age(specimen)) is not None:
            self._specimens.set_judged_age(specimen, age)

    def _extend_baseline(self, track: Track, specimen: Specimen, value: float, age: float) -> float | None:
        """Add a reading to the baseline, and return the baseline if it is now complete."""
        criterion, name, _, state = track
        first = state["baseline"]
        state.setdefault("judged", state["last_ok"])
        if not math.isfinite(value):
            return None
        if not first:
            # With nothing to compare it with, it cannot show that earlier stress did no harm.
            state["judged"] = min(age, 1) if self._plan.life_unit == "cycles" else 0
        elif not criterion.holds(value, fmean(first)):
            state["judged"] = age
        first.append(value)
        baseline = criterion.baseline_of(first)
        if baseline is not None and criterion.is_void(first):
            state["void"] = True
            self._report_void(criterion, name, specimen)
        return baseline

    def _report_void(self, criterion: Criterion, name: CriterionKey, specimen: Specimen) -> None:
        readings = f"{name.signal} ({name.tag})" if name.tag else name.signal
        message = (
            f"{criterion.at()}: the baseline of {readings} is zero within its noise, so a percentage of "
            "it is not judged; take it before the stress changes it, or give an amount, or a `tag` "
            "whose readings are not zero"
        )
        key = f"void {name.number} {readings}"
        if key not in self._journal.memory.get(memory.CAVEATS, {}):
            self._journal.event("warning", signal=name.signal, specimen=specimen.id, message=message)
            self._journal.caveat(key, f"{message}.")

    def _failing_tracks(self, specimen: Specimen) -> list[Track]:
        """The tracks of the criteria that can fail this specimen."""
        return [one for one in self._tracks.get(specimen.id, {}).values() if one.criterion.action == "fail"]

    def _matching(self, signal: str, specimen: Specimen | None, tag: str) -> Iterator[tuple[Track, Specimen]]:
        for number, criterion in self.signals.get(signal, ()):
            if criterion.tag not in (None, tag):
                continue
            for one in (specimen,) if specimen else self._plan.specimens:
                if self._specimens.is_under_test(one) and criterion.specimen in (None, one.id):
                    track = self._track(number, signal, one.id, tag)
                    if not track.state.get("met"):
                        yield track, one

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
        reason = criterion.in_words(self._plan.bench.signals[signal].unit, signal) + (
            f" ({tag})" if tag else ""
        )
        reason = f"{criterion.name}: {reason}" if criterion.name else reason
        details = {
            "criterion": criterion.name,
            "signal": signal,
            "tag": tag,
            "value": value,
            "baseline": baseline,
        }
        if criterion.action == "fail":
            if value == math.inf and "limit" not in state:
                text = f"{signal} was open from its first reading of {specimen.id}, so check the wiring."
                self._journal.caveat(f"open {signal}", text)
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
