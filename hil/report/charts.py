"""Sorts a record's series into charts, each series with its baseline and its limits."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from hil.record.criteria import criterion_states
from hil.record.reader import Run
from hil.record.readings import SeriesTotals, series_totals

_TAGS_APART = 4


@dataclass
class ChartSeries(SeriesTotals):
    """A series with the levels that its failure criteria use. `limits` is keyed by the criterion's index."""

    baseline: float | None = None
    limits: dict[int, float] = field(default_factory=dict)


@dataclass
class Chart:
    """The series that share one plot. `axis` is "cycles" or "time"."""

    series: list[ChartSeries]
    axis: str

    @property
    def signals(self) -> list[str]:
        return list(dict.fromkeys(one.signal for one in self.series))

    @property
    def span(self) -> tuple[float, float]:
        series = self.series
        if self.axis == "cycles":
            return min(one.first_cycle for one in series), max(one.last_cycle for one in series)
        return min(one.first_elapsed for one in series), max(one.last_elapsed for one in series)


def read_series(run: Run) -> list[ChartSeries]:
    found = [ChartSeries(**vars(totals)) for totals in series_totals(run)]
    judged: dict[tuple[str, ...], list[ChartSeries]] = defaultdict(list)
    for one in found:
        if one.source == "measure":
            judged[one.signal, one.specimen, one.tag].append(one)
    for (index, signal, specimen, tag), state in criterion_states(run).items():
        if (limit := state.get("limit")) is None:
            continue
        # A signal that belongs to no specimen is judged for all of them.
        for one in judged.get((signal, specimen, tag)) or judged.get((signal, "", tag), []):
            one.limits[index] = limit
            if state["baseline"]:
                one.baseline = math.fsum(state["baseline"]) / len(state["baseline"])
    return found


def sort_into_charts(series: list[ChartSeries], life_unit: str) -> list[Chart]:
    """Make one chart of each signal's `measure` readings, and one of its other readings."""
    by_signal: dict[tuple[str, str, bool], list[ChartSeries]] = defaultdict(list)
    for one in series:
        by_signal[one.signal, one.unit, one.source == "measure"].append(one)
    charts = []
    for (_, _, measured), own in by_signal.items():
        tags = list(dict.fromkeys(one.tag for one in own))
        apart = len({one.specimen for one in own}) > 1 and len(tags) <= _TAGS_APART
        for part in [[one for one in own if one.tag == tag] for tag in tags] if apart else [own]:
            cycled = measured and life_unit == "cycles" and any(s.last_cycle > s.first_cycle for s in part)
            charts.append(Chart(part, "cycles" if cycled else "time"))
    return charts
