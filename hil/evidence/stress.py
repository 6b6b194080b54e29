"""The stress that a run really held, against its tolerance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hil.evidence.parts import NOT_RECORDED, Drawing, Line, Part, Table, difference_unit
from hil.record.evidence import LevelTotals, Totals, rig_level
from hil.record.facts import About
from hil.record.reader import Run
from hil.record.readings import SeriesTotals
from hil.record.thinning import FIRST_ELAPSED, HIGH, LAST_ELAPSED, LOW, SERIES, thin_into_bins
from notation.display import counted, number, quantity
from notation.units import show_duration

OVER_THE_RUN = " over the run"
_BINS = 200
_HEAD = ["Output", "Level", "Commanded", "Tolerance", "Least", "Mean", "Most", "Readings", "Outside"]


class _Level(NamedTuple):
    output: str
    unit: str
    level: str


def stress_held(run: Run, about: About, series: Sequence[SeriesTotals], totals: Totals | None) -> Part:
    part, table = Part("Stress held"), Table("stress", _HEAD, list(range(2, len(_HEAD))))
    levels = sorted(totals["levels"] if totals else (), key=lambda one: one["output"])
    groups = _by_level(about, series)
    for one in levels:
        table.add(*_row(one), flagged=one["outside"] > 0)
    for output in dict.fromkeys(one["output"] for one in levels if one["outside"]):
        own = [one for one in levels if one["output"] == output]
        outside, count = sum(one["outside"] for one in own), sum(one["count"] for one in own)
        part.cautions.append(
            f"The {output} was outside its tolerance in {outside} of {counted(count, 'reading')}."
        )
    if not totals:
        part.notes.append(f"The stress against its commanded level and its tolerance {NOT_RECORDED}")
        for key, members in groups.items():
            table.add(*_old_row(key, members))
    elif levels:
        part.notes.append("These readings leave out the warm-up and the approach to each level.")
        listed = {one["output"] for one in levels}
        if absent := ", ".join(name for name in about.get("load", ()) if name not in listed):
            part.notes.append(f"No measurement at a commanded level is on record for {absent}.")
        if totals["since_s"]:
            since = show_duration(totals["since_s"])
            part.notes.append(f"The table begins at {since} of running time. Before that it {NOT_RECORDED}")
    else:
        part.notes.append("No measurement of a load is on record.")
    part.table = table if table.rows else None
    for shared in dict.fromkeys((key.output, key.unit) for key in groups):
        part.drawings.append(
            _drawing(run, {key: own for key, own in groups.items() if key[:2] == shared}, levels)
        )
    return part


def _by_level(about: About, series: Sequence[SeriesTotals]) -> dict[_Level, list[SeriesTotals]]:
    """The series that are evidence of a load. A level has several if each specimen has its own."""
    groups: dict[_Level, list[SeriesTotals]] = {}
    for one in series:
        if one.source == "load":
            groups.setdefault(_Level(one.signal, one.unit, one.tag), []).append(one)
        elif held := rig_level(about.get("rig", ""), one.signal, one.tag, one.source):
            groups.setdefault(_Level(held.output, one.unit, held.level), []).append(one)
    return groups


def _row(one: LevelTotals) -> list[str]:
    unit, commanded = one["unit"], one["commanded"]
    figures = (one["least"], one["total"] / one["count"], one["most"])
    if commanded is None:
        unit, level = difference_unit(unit), [f"{one['level']}, as errors", "all others", "varies"]
    else:
        level = [one["level"], quantity(commanded, unit), _tolerance(one["allowed"], unit)]
    counts = number(one["count"]), number(one["outside"]) if level[2] != "none set" else "–"
    return [one["output"], *level, *(quantity(value, unit, 4) for value in figures), *counts]


def _old_row(key: _Level, members: Sequence[SeriesTotals]) -> list[str]:
    least = min((one.low for one in members if one.low is not None), default=None)
    most = max((one.high for one in members if one.high is not None), default=None)
    figures = (quantity(value, key.unit, 4) for value in (None, None, least, None, most))
    return [key.output, key.level, *figures, number(sum(one.count - one.invalid for one in members)), "–"]


def _tolerance(allowed: Sequence[float | None], unit: str) -> str:
    low, high = allowed
    if low is not None and high is not None:
        return f"±{quantity((high - low) / 2, difference_unit(unit), 3)}"
    if low is None and high is None:
        return "none set"
    return f"≤\u00a0{quantity(high, unit)}" if low is None else f"≥\u00a0{quantity(low, unit)}"


def _drawing(run: Run, groups: dict[_Level, list[SeriesTotals]], levels: Sequence[LevelTotals]) -> Drawing:
    output, unit, _ = next(iter(groups))
    series = [one for members in groups.values() for one in members]
    end = max(one.last_elapsed for one in series)
    drawing = Drawing(output + OVER_THE_RUN, "Running time", unit, end, [])
    for one in levels:
        if (one["output"], one["unit"]) == (output, unit) and one["commanded"] is not None:
            drawing.lines += _targets(one, end)
    bins: dict[int, dict[int, tuple[float, float, float]]] = {}
    colours = {one.id: colour for colour, members in enumerate(groups.values()) for one in members}
    for index, span in thin_into_bins(run, series, "time", (0.0, end), _BINS):
        if abs(span[LOW]) + abs(span[HIGH]) < 1e100:
            own = bins.setdefault(colours[int(span[SERIES])], {})
            middle = (span[FIRST_ELAPSED] + span[LAST_ELAPSED]) / 2
            x, low, high = own.get(index, (middle, math.inf, -math.inf))
            own[index] = x, min(low, span[LOW]), max(high, span[HIGH])
    for colour, key in enumerate(groups):
        if columns := sorted(bins.get(colour, {}).values()):
            xs, lows, highs = zip(*columns, strict=True)
            drawing.lines.append(Line(f"{key.level}, measured", "measured", colour, [*xs], [*lows], [*highs]))
    drawing.caption = counted(sum(one.count for one in series), "reading")
    if invalid := sum(one.invalid + one.opens for one in series):
        drawing.caption += f", of which {invalid} had no value"
    drawing.caption += "."
    if any(line.role == "measured" and line.low != line.high for line in drawing.lines):
        drawing.caption += " A trace spans the lowest and the highest reading of each short stretch."
    return drawing


def _targets(one: LevelTotals, end: float) -> list[Line]:
    """The commanded level and its tolerance, from the first to the last reading at that level."""
    x = [min(one["first_s"], max(one["last_s"] - end / 100, 0.0)), one["last_s"]]
    lines = [Line("commanded", "commanded", -1, x, [one["commanded"]] * 2, [one["commanded"]] * 2)]
    if limits := [limit for limit in one["allowed"] if limit is not None]:
        lines.insert(0, Line("tolerance", "tolerance", -1, x, [limits[0]] * 2, [limits[-1]] * 2))
    return lines
