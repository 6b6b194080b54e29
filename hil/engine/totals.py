"""Running totals of the stress held and of the interlocks' signals, so that a report need not scan a run."""

import math

from hil.engine.journal import Journal
from hil.record.evidence import TOTALS, InterlockRange, LevelTotals, Totals, rig_level
from hil.sequence.plan import Interlock
from hil.sequence.step import Step
from instruments.channels import Reading

# A sweep can have thousands of levels. Those beyond this number share one entry.
_MOST_LEVELS = 24

Series = tuple[str, str, str, str, str]
_Allowed = tuple[float | None, float | None]


class RunningTotals:
    """Keeps the totals in the run's memory, which `save` stores with each status."""

    def __init__(self, rig: str, journal: Journal) -> None:
        new: Totals = {"since_s": journal.progress.elapsed.read(), "levels": [], "interlocks": []}
        self._totals: Totals = journal.memory.get(TOTALS, new)
        self._levels = {
            (*one["series"], one["unit"], one["commanded"], *one["allowed"]): one
            for one in self._totals["levels"]
        }
        self._rig = rig
        self._journal = journal

    def save(self) -> None:
        self._journal.remember(TOTALS, self._totals)

    def interlock_range(self, interlock: Interlock, signal: str, unit: str) -> InterlockRange:
        """The entry that `widen` updates. An amended limit gets a new one, since its text differs."""
        ranges, text = self._totals["interlocks"], interlock.in_words(unit)
        for one in ranges:
            if (one["signal"], one["text"], one["action"]) == (signal, text, interlock.action):
                return one
        ranges.append(
            {
                "signal": signal,
                "unit": unit,
                "text": text,
                "action": interlock.action,
                "above": interlock.above,
                "below": interlock.below,
                "in_steps": [],
                "warm_up": [],
                "opened": False,
            }
        )
        return ranges[-1]

    def add(self, series: Series, reading: Reading, step: Step | None) -> None:
        """Count a recorded reading, if it is evidence of a load. `step` is the one that is running."""
        signal, _, tag, source, _ = series
        if source == "load" and reading.raw and "commanded" in reading.raw:
            commanded, tolerance = reading.raw["commanded"], reading.raw.get("tolerance", math.inf)
            allowed = (commanded - tolerance, commanded + tolerance) if tolerance < math.inf else (None, None)
            self._count(series, signal, tag, commanded, allowed, reading.value)
        elif (held := rig_level(self._rig, signal, tag, source)) and hasattr(step, held.key):
            commanded, within = getattr(step, held.key), getattr(step, "within", None)
            # A dwell or a burst may go beyond its level, but may fall short of it only by `within`.
            allowed = (None, None)
            if within is not None:
                is_low = held.key in ("cold", "min")
                allowed = (None, commanded + within) if is_low else (commanded - within, None)
            self._count(series, held.output, held.level, commanded, allowed, reading.value)

    def _count(
        self, series: Series, output: str, level: str, commanded: float, allowed: _Allowed, value: float
    ) -> None:
        if not math.isfinite(value):
            return
        signal, _, tag, source, unit = series
        low, high = allowed
        is_outside = (low is not None and value < low) or (high is not None and value > high)
        listed: float | None = commanded
        key = (signal, tag, source, unit, listed, *allowed)
        if key not in self._levels and sum(one[0] == signal for one in self._levels) >= _MOST_LEVELS:
            listed, allowed, value = None, (None, None), value - commanded
            key = (signal, tag, source, unit, listed, *allowed)
        now = self._journal.progress.elapsed.read()
        if not (entry := self._levels.get(key)):
            entry = self._levels[key] = LevelTotals(
                output=output,
                level=level,
                series=[signal, tag, source],
                unit=unit,
                commanded=listed,
                allowed=list(allowed),
                count=0,
                total=0.0,
                least=math.inf,
                most=-math.inf,
                outside=0,
                first_s=now,
                last_s=now,
            )
            self._totals["levels"].append(entry)
        entry["count"] += 1
        entry["total"] += value
        entry["outside"] += is_outside
        entry["last_s"] = now
        if is_outside or not entry["least"] <= value <= entry["most"]:
            entry["least"], entry["most"] = min(entry["least"], value), max(entry["most"], value)
            self.save()  # with the reading itself, so that no crash can hide an extreme


def widen(seen: InterlockRange, ends: list[float], value: float) -> None:
    """Make `ends`, which is one of the ranges in `seen`, include a polled value."""
    if math.isfinite(value):
        ends[:] = (min(ends[0], value), max(ends[1], value)) if ends else (value, value)
    elif value == math.inf and ends is seen["in_steps"]:
        seen["opened"] = True
