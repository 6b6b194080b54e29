"""Turns a chart's series into the lines, bands and marks that are drawn."""

import math
from dataclasses import dataclass, field

from hil.report import series as record
from hil.report.drawing import COLOURS, GREY, RED
from hil.report.series import Bin, Chart, Series
from hil.report.subject import Member

_MOST_LINES = 80
_POINTS, _FEWEST_BINS, _MOST_BINS = 5000, 60, 480
_STATUSES = {"failed": (RED, "failed"), "reference": (COLOURS[2], "reference")}


@dataclass
class Line:
    series: Series
    colour: str
    label: str
    x: list[float] = field(default_factory=list)
    y: list[float] = field(default_factory=list)


@dataclass
class Traces:
    lines: list[Line]
    # Whether values are a change from the baseline, in percent.
    relative: bool = False
    # Of the series that have no line of their own: (x, low, high) by bin.
    band: dict[int, tuple[float, float, float]] = field(default_factory=dict)
    opens: dict[int, float] = field(default_factory=dict)
    invalid: dict[int, float] = field(default_factory=dict)
    is_thinned: bool = False

    def scaled(self, series: Series, value: float) -> float:
        return 100 * (value / series.baseline - 1) if self.relative and series.baseline else value


def lines_of(member: Member, series: list[Series]) -> list[Line]:
    """A few series each get a colour and a name. Many are coloured by status, the failed ones first."""
    if len(series) <= len(COLOURS):
        parts = [
            part
            for part in ("signal", "specimen", "tag", "source")
            if len({getattr(s, part) for s in series}) > 1
        ]
        return [
            Line(one, colour, ", ".join(filter(None, (getattr(one, part) for part in parts))) or one.tag)
            for one, colour in zip(series, COLOURS, strict=False)
        ]
    status = {one["id"]: one["status"] for one in member.result["specimens"]}
    if len(series) > _MOST_LINES:
        order = {one["id"]: rank for rank, one in enumerate(member.failed)}
        series = sorted((s for s in series if s.specimen in order), key=lambda one: order[one.specimen])
    return [
        Line(one, *_STATUSES.get(status.get(one.specimen, ""), (GREY, "not failed")))
        for one in series[:_MOST_LINES]
    ]


def read_traces(member: Member, chart: Chart) -> Traces:
    traces = Traces(lines_of(member, chart.series), relative=_shares_relative_limits(chart.series))
    bins = min(max(_POINTS // len(chart.series), _FEWEST_BINS), _MOST_BINS)
    lines = {line.series.id: line for line in traces.lines}
    by_id = {one.id: one for one in chart.series}
    for number, index, content in record.thinned(member.run, chart, bins):
        series, middle = by_id[number], (content.first + content.last) / 2
        if traces.relative and not series.baseline and content.low and content.high:
            series.baseline = (content.low + content.high) / 2  # a reference is not judged, so it has none
        if content.opens:
            traces.opens.setdefault(index, middle)
        if content.invalid:
            traces.invalid.setdefault(index, middle)
        low, high = (traces.scaled(series, finite(value)) for value in (content.low, content.high))
        traces.is_thinned |= content.first < content.last
        if line := lines.get(number):
            _extend(line, content, low, high)
        elif not math.isnan(low + high):
            x, lowest, highest = traces.band.get(index, (middle, low, high))
            traces.band[index] = x, min(low, lowest), max(high, highest)
    return traces


def finite(value: float | None) -> float:
    """Anything that an axis cannot hold becomes a gap."""
    return value if value is not None and abs(value) < 1e100 else math.nan


def _extend(line: Line, content: Bin, low: float, high: float) -> None:
    if content.first == content.last and not low < high:
        line.x.append(content.first)
        line.y.append(low)
        return
    # Starting at the nearer extreme keeps a steady trend from looking like a saw.
    falling = bool(line.y) and abs(line.y[-1] - high) < abs(line.y[-1] - low)
    line.x += [content.first, content.last]
    line.y += [high, low] if falling else [low, high]


def _shares_relative_limits(series: list[Series]) -> bool:
    """Specimens that are each judged against their own baseline are best compared by their change."""
    judged = [one for one in series if one.limits]
    if len({one.specimen for one in judged}) < 2 or not all((one.baseline or 0) > 0 for one in judged):
        return False
    ratios: dict[int, set[float]] = {}
    for one in judged:
        for index, limit in one.limits.items():
            ratios.setdefault(index, set()).add(round(limit / (one.baseline or 1), 9))
    return any(len(own) == 1 for own in ratios.values())
