"""Turns a chart's series into the lines, bands and marks that are drawn."""

import math
from dataclasses import dataclass, field

from hil.record.thinning import AXES, HIGH, INVALID, LOW, OPENS, SERIES, thin_into_bins
from hil.report.charts import Chart, ChartSeries
from hil.report.figures import COLOURS, GREY
from hil.report.inputs import ReportedRun

_MOST_LINES = 100
_POINTS, _FEWEST_BINS, _MOST_BINS = 10_000, 60, 480
_STATUSES = {"failed": (COLOURS[0], "specimens that failed"), "reference": (COLOURS[2], "references")}


@dataclass
class Line:
    """One series as it is drawn: its lowest and highest value at each `x`."""

    series: ChartSeries
    colour: str
    label: str
    x: list[float] = field(default_factory=list)
    low: list[float] = field(default_factory=list)
    high: list[float] = field(default_factory=list)

    def add(self, x: float, low: float, high: float) -> None:
        self.x.append(x)
        self.low.append(low)
        self.high.append(high)

    def height(self, x: float) -> float:
        """The height of the point that is nearest to `x` and has a value."""
        points = zip(self.x, self.low, self.high, strict=True)
        known = [(abs(at - x), (low + high) / 2) for at, low, high in points if not math.isnan(low)]
        return min(known)[1] if known else math.nan


@dataclass
class Traces:
    """All that is drawn of one chart's readings."""

    lines: list[Line]
    # Whether values are a change from the baseline, in percent.
    relative: bool = False
    # The range of the series that have no line of their own: (x, low, high) by bin.
    band: dict[int, tuple[float, float, float]] = field(default_factory=dict)
    opens: dict[int, float] = field(default_factory=dict)
    invalid: dict[int, float] = field(default_factory=dict)
    is_thinned: bool = False

    def scaled(self, series: ChartSeries, value: float) -> float:
        return 100 * (value / series.baseline - 1) if self.relative and series.baseline else value


def is_crowded(series: list[ChartSeries]) -> bool:
    return len(set(map(_name, series))) > len(COLOURS)


def _name(series: ChartSeries) -> tuple[str, str, str]:
    """What decides a series' colour. The source is left out, so monitor and step readings match."""
    return series.signal, series.specimen, series.tag


def lines_of(reported: ReportedRun, series: list[ChartSeries]) -> list[Line]:
    """A few series each get a colour and a name. Many are coloured by status, the failed ones first."""
    if not is_crowded(series):
        names = dict(zip(dict.fromkeys(map(_name, series)), COLOURS, strict=False))
        differing = [at for at in range(3) if len({name[at] for name in names}) > 1]
        return [
            Line(one, names[_name(one)], ", ".join(filter(None, (_name(one)[at] for at in differing))))
            for one in series
        ]
    status: dict[str, str] = {one["id"]: one["status"] for one in reported.result["specimens"]}
    if len(series) > _MOST_LINES:
        order = {one["id"]: rank for rank, one in enumerate(reported.failed)}
        series = sorted((s for s in series if s.specimen in order), key=lambda one: order[one.specimen])
    return [
        Line(one, *_STATUSES.get(status.get(one.specimen, ""), (GREY, "specimens that did not fail")))
        for one in series[:_MOST_LINES]
    ]


def read_traces(reported: ReportedRun, chart: Chart) -> Traces:
    traces = Traces(lines_of(reported, chart.series), relative=_shares_relative_limits(chart.series))
    bins = min(max(_POINTS // len(chart.series), _FEWEST_BINS), _MOST_BINS)
    lines = {line.series.id: line for line in traces.lines}
    by_id = {one.id: one for one in chart.series}
    first, last = AXES[chart.axis]
    for index, span in thin_into_bins(reported.run, chart.series, chart.axis, chart.span, bins):
        number = int(span[SERIES])
        series, middle = by_id[number], (span[first] + span[last]) / 2
        low, high = finite(span[LOW]), finite(span[HIGH])
        if traces.relative and not series.baseline and low and high and not math.isnan(low + high):
            series.baseline = (low + high) / 2  # a reference is not judged, so it has no stored baseline
        if span[OPENS]:
            traces.opens.setdefault(index, middle)
        if span[INVALID]:
            traces.invalid.setdefault(index, middle)
        low, high = traces.scaled(series, low), traces.scaled(series, high)
        traces.is_thinned |= low < high
        if line := lines.get(number):
            line.add(middle, low, high)
        elif not math.isnan(low + high):
            x, lowest, highest = traces.band.get(index, (middle, low, high))
            traces.band[index] = x, min(low, lowest), max(high, highest)
    return traces


def finite(value: float | None) -> float:
    """The value, or NaN if an axis cannot show it. NaN is drawn as a gap."""
    return value if value is not None and abs(value) < 1e100 else math.nan


def _shares_relative_limits(series: list[ChartSeries]) -> bool:
    """Whether specimens share a limit relative to their baselines. They are then drawn as a change."""
    judged = [one for one in series if one.limits]
    if len({one.specimen for one in judged}) < 2 or not all((one.baseline or 0) > 0 for one in judged):
        return False
    ratios: dict[int, set[float]] = {}
    for one in judged:
        for index, limit in one.limits.items():
            ratios.setdefault(index, set()).add(round(limit / (one.baseline or 1), 9))
    return any(len(own) == 1 for own in ratios.values())
