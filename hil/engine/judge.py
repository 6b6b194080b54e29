"""Judges `measure` readings by the failure criteria, and keeps each specimen's status."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from hil.engine.journal import Journal
from hil.sequence.plan import Criterion, Plan
from instruments.channels import Specimen
from notation.units import show

# One criterion's view of one signal, specimen and tag. It is kept in the record's memory as it is.
Track = dict[str, Any]
_PREFIX = "criterion "


class Judge:
    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._plan = plan
        self._journal = journal
        self._ordinals = {specimen.id: ordinal for ordinal, specimen in enumerate(plan.specimens)}
        self._status: dict[str, str | None] = {row[0]: row[1] for row in journal.record.stored_specimens()}
        self._under_test = sum(status is None for status in self._status.values())
        self._failed = sum(status == "failed" for status in self._status.values())
        self.criteria: dict[str, list[tuple[int, Criterion]]] = {}
        for index, criterion in enumerate(plan.sequence.failure):
            for signal in criterion.signal:
                self.criteria.setdefault(signal, []).append((index, criterion))
        self._tracks: dict[str, dict[tuple[int, str, str], tuple[str, Track]]] = {}
        for key, track in journal.memory.items():
            if key.startswith(_PREFIX):
                index, signal, name, tag = json.loads(key.removeprefix(_PREFIX))
                self._tracks.setdefault(name, {})[index, signal, tag] = key, track
        self.is_done = self._stop_is_met()

    @property
    def ending(self) -> str:
        """Why `is_done` ends the run."""
        total = sum(not specimen.reference for specimen in self._plan.specimens)
        if self._failed == total:
            return "every specimen failed"
        return f"{self._failed} of {total} specimens failed" + ("" if self._under_test else "; none is left")

    def is_under_test(self, specimen: Specimen) -> bool:
        return self._status[specimen.id] is None

    def is_measured(self, specimen: Specimen) -> bool:
        return self._status[specimen.id] in (None, "reference") or self._plan.sequence.stop_when == math.inf

    def age(self) -> tuple[float, float]:
        """The least and the most that the specimens have seen."""
        position = self._journal.position
        if self._plan.life_unit == "cycles":
            return position.cycle, position.cycle + position.uncertain + position.in_flight
        hours = round(position.hours(), 9)
        return hours, hours

    def would_fail(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> bool:
        return any(
            criterion.action == "fail" and criterion.holds(value, _baseline(criterion, track))
            for criterion, _, _, track in self._matches(signal, specimen, tag)
        )

    def would_matter(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> bool:
        """Whether `value` would meet a criterion or become part of a baseline."""
        for criterion, _, _, track in self._matches(signal, specimen, tag):
            baseline = _baseline(criterion, track)
            if (criterion.is_relative and baseline is None) or criterion.holds(value, baseline):
                return True
        return False

    def judge(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> None:
        """Take one valid reading."""
        least, most = self.age()
        now = self._journal.position.in_steps.read()
        for criterion, one, key, track in self._matches(signal, specimen, tag):
            baseline = _baseline(criterion, track)
            if criterion.holds(value, baseline):
                if not track["streak"]:
                    track.update(first=most, since=now)
                track["streak"] += 1
                if criterion.is_sustained(track["streak"], now - track["since"]):
                    self._met(criterion, one, track, (signal, tag, value))
            else:
                track.update(streak=0, last_ok=least)
                if criterion.is_relative and baseline is None and math.isfinite(value):
                    track["baseline"].append(value)
                    baseline = _baseline(criterion, track)
                # For plots, which cannot evaluate a criterion themselves.
                track["limit"] = criterion.limit(baseline)
            self._journal.remember(key, track)

    def fail(self, specimen: Specimen, reason: str) -> None:
        """A failure that the rig saw. It is dated back to readings that had begun to show it."""
        tracks = self._failing_tracks(specimen)
        if begun := [track for track in tracks if track["streak"]]:
            first = min(begun, key=lambda track: track["first"])
            life, last_ok = first["first"], first["last_ok"]
        else:
            life, last_ok = self.age()[1], max((track["last_ok"] for track in tracks), default=0)
        self._end(specimen, "failed", life, last_ok, reason)

    def suspend(self, specimen: Specimen, reason: str) -> None:
        self._end(specimen, "suspended", self.age()[0], None, reason)

    def suspend_unread(self, specimen: Specimen, signal: str, reason: str) -> None:
        if tracks := self._failing_tracks(specimen, signal):
            self._end(specimen, "suspended", max(track["last_ok"] for track in tracks), None, reason)

    def _failing_tracks(self, specimen: Specimen, signal: str | None = None) -> list[Track]:
        """Those of the criteria that can fail it, on one signal or on any."""
        failure = self._plan.sequence.failure
        return [
            track
            for (index, judged, _), (_, track) in self._tracks.get(specimen.id, {}).items()
            if failure[index].action == "fail" and signal in (None, judged)
        ]

    def _matches(
        self, signal: str, specimen: Specimen | None, tag: str
    ) -> Iterator[tuple[Criterion, Specimen, str, Track]]:
        specimens: Sequence[Specimen] = (specimen,) if specimen else self._plan.specimens
        # Notes come first, so that one reading can pass L80 and L70 and leave both on record.
        for action in ("note", "fail"):
            for index, criterion in self.criteria.get(signal, ()):
                if criterion.action != action or criterion.tag not in (None, tag):
                    continue
                for one in specimens:
                    if self._status[one.id] is None and criterion.specimen in (None, one.id):
                        key, track = self._track(index, signal, one.id, tag)
                        if not track.get("met"):
                            yield criterion, one, key, track

    def _track(self, index: int, signal: str, name: str, tag: str) -> tuple[str, Track]:
        own = self._tracks.setdefault(name, {})
        if (index, signal, tag) not in own:
            key = _PREFIX + json.dumps([index, signal, name, tag], ensure_ascii=False)
            own[index, signal, tag] = key, {"baseline": [], "streak": 0, "last_ok": 0}
        return own[index, signal, tag]

    def _met(
        self, criterion: Criterion, specimen: Specimen, track: Track, at: tuple[str, str, float]
    ) -> None:
        signal, tag, value = at
        unit = self._plan.bench.signals[signal].unit
        reason = criterion.in_words(unit) + (f" ({tag})" if tag else "")
        reason = f"{criterion.name}: {reason}" if criterion.name else reason
        baseline = _baseline(criterion, track)
        details = {
            "criterion": criterion.name,
            "signal": signal,
            "tag": tag,
            "value": value,
            "baseline": baseline,
        }
        if criterion.action == "fail":
            self._end(specimen, "failed", track["first"], track["last_ok"], reason, **details)
            return
        track["met"] = True
        self._journal.event(
            "criterion_met",
            specimen=specimen.id,
            life=track["first"],
            last_ok=track["last_ok"],
            unit=self._plan.life_unit,
            message=f"{specimen.id} at {self._show_age(track['first'])}: {reason}",
            **details,
        )

    def _end(
        self, specimen: Specimen, status: str, life: float, last_ok: float | None, reason: str, **details: Any
    ) -> None:
        if self._status[specimen.id] is not None:
            return
        self._status[specimen.id] = status
        self._under_test -= 1
        self._failed += status == "failed"
        self.is_done = self._stop_is_met()
        unit = self._plan.life_unit
        self._journal.record.end_specimen(self._ordinals[specimen.id], status, life, last_ok, reason)
        verb = "failed" if status == "failed" else "was suspended"
        message = f"{specimen.id} {verb} at {self._show_age(life)}: {reason}"
        self._journal.event(
            f"specimen_{status}",
            specimen=specimen.id,
            life=life,
            last_ok=last_ok,
            unit=unit,
            message=message,
            **details,
        )

    def _show_age(self, age: float) -> str:
        unit = self._plan.life_unit
        return show(age, unit, digits=9 if unit == "cycles" else 6)

    def _stop_is_met(self) -> bool:
        limit = self._plan.sequence.stop_when
        if limit == math.inf:
            return False
        return not self._under_test or (limit is not None and self._failed >= limit)


def _baseline(criterion: Criterion, track: Track) -> float | None:
    first: list[float] = track["baseline"]
    return math.fsum(first) / len(first) if len(first) >= criterion.baseline else None
