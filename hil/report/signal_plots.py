"""Signals against cycles or time, with their baselines, limits, failures and interruptions."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from hil.record.readings import first_problem, readings_up_to
from hil.record.rows import Event
from hil.record.status import SpecimenLife
from hil.report.charts import Chart
from hil.report.figures import AMBER, COLOURS, GREY, INK, PALE, RED, Plot, drawing, plain_log_ticks, time_unit
from hil.report.history import History
from hil.report.inputs import ReportedRun
from hil.report.traces import Line, Traces, finite, is_crowded, lines_of, read_traces
from notation.display import age, counted, number, quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOSE_UP_READINGS = 60
_DOTTED_UP_TO = 130
_LEVELS_UP_TO = 8
_MARKS_UP_TO = 200
_LOGARITHMIC_FROM = 30


@dataclass
class SignalPlots:
    """Draws the charts of one run, with the events of its history as marks."""

    reported: ReportedRun
    history: History

    def whole(self, chart: Chart) -> Plot:
        traces = read_traces(self.reported, chart)
        tags = {one.tag for one in chart.series}
        title = "Temperatures" if chart.signals[1:] else chart.signals[0]
        title += f" ({tags.pop()})" if len(tags) == 1 and all(tags) else ""
        plot = Plot(f"{title} against {chart.axis}")
        plot.caption = self._caption(chart, traces)
        return self._draw(plot, chart, traces, chart.span)

    def close_up(self, chart: Chart, specimen: SpecimenLife) -> Plot | None:
        """Plot the last readings before a failure one by one, if the whole plot is too dense for that."""
        event = self.history.failures.get(specimen["id"])
        own = [one for one in chart.series if one.specimen in ("", specimen["id"])][: len(COLOURS)]
        if not event or event.get("signal", chart.signals[0]) not in chart.signals:
            return None
        if not any(one.count > 4 * _CLOSE_UP_READINGS for one in own):
            return None
        traces = Traces(lines_of(self.reported, own))
        for line in traces.lines:
            readings = readings_up_to(self.reported.run, line.series, event["elapsed_s"], _CLOSE_UP_READINGS)
            for cycle, elapsed, value in readings:
                line.add(x := cycle if chart.axis == "cycles" else elapsed, finite(value), finite(value))
                if not math.isfinite(value):
                    marks = traces.invalid if math.isnan(value) else traces.opens
                    marks[len(marks)] = x
        if not (places := [x for line in traces.lines for x in line.x]):
            return None
        plot = Plot(f"The failure of {specimen['id']}", "Each dot is one reading.")
        limits_only = Chart([replace(one, baseline=None) for one in own], chart.axis)
        return self._draw(plot, limits_only, traces, (min(places), max(places)))

    def _caption(self, chart: Chart, traces: Traces) -> str:
        series = chart.series
        parts = [counted(sum(one.count for one in series), "reading")]
        if (specimens := len({one.specimen for one in series})) > 1:
            parts[0] += f" of {counted(specimens, 'specimen')}"
        if opens := sum(one.opens for one in series):
            parts.append(counted(opens, "open circuit"))
        if invalid := sum(one.invalid for one in series):
            why = first_problem(self.reported.run, next(one for one in series if one.invalid))
            parts.append(f"{invalid} invalid" + (f" (the first: {why})" if why else ""))
        thinned = " A trace spans the lowest and the highest reading of each short stretch."
        if traces.band and len(traces.lines) < len(self.reported.failed):
            parts.append(f"only the first {len(traces.lines)} failures have a line")
        return "; ".join(parts) + "." + (thinned if traces.is_thinned else "")

    def _draw(self, plot: Plot, chart: Chart, traces: Traces, span: tuple[float, float]) -> Plot:
        per, x_label = (1.0, "Cycles") if chart.axis == "cycles" else time_axis(span[1])
        unit = "" if chart.series[0].unit == "1" else chart.series[0].unit
        name = chart.signals[0] if len(chart.signals) == 1 else ""
        y_label = "Change from baseline, %" if traces.relative else ", ".join(filter(None, (name, unit)))
        judged = any(one.limits for one in chart.series)
        with drawing(plot, x_label, y_label, 2.7 if judged else 1.9) as axes:
            _draw_traces(axes, plot, traces, per)
            self._draw_levels(axes, plot, chart, traces)
            _choose_scale(axes, traces)
            self._draw_events(axes, plot, chart, traces, span, per)
            margin = 0.015 * (span[1] - span[0]) or 1
            axes.set_xlim((span[0] - margin) / per, (span[1] + margin) / per)
            axes.locator_params(axis="x", integer=chart.axis == "cycles")
        return plot

    def _draw_levels(self, axes: "Axes", plot: Plot, chart: Chart, traces: Traces) -> None:
        levels: dict[tuple[str, str, str], set[float]] = {}
        criteria = self.reported.about["failure"]
        for one in chart.series:
            if one.baseline is not None and one.limits:
                levels.setdefault((":", INK, "baseline"), set()).add(traces.scaled(one, one.baseline))
            for index, limit in one.limits.items():
                noted = index < len(criteria) and criteria[index]["action"] != "fail"
                key = ("--", AMBER, "noted at") if noted else ("--", RED, "failure limit")
                levels.setdefault(key, set()).add(float(f"{traces.scaled(one, limit):.9g}"))
        unit = "%" if traces.relative else chart.series[0].unit
        if not levels:
            low, high = axes.get_ylim()
            for interlock in self.reported.about["interlocks"]:
                if (level := interlock["limit"]) is None:
                    continue
                # A distant limit would flatten the readings.
                near = 2 * low - high <= level <= 2 * high - low
                if near and set(interlock["signal"]) & set(chart.signals):
                    levels.setdefault(("--", AMBER, "interlock at"), set()).add(level)
        for (style, colour, label), values in levels.items():
            low, high = min(values), max(values)
            if len(values) <= _LEVELS_UP_TO:
                for value in values:
                    axes.axhline(value, color=colour, linestyle=style, linewidth=0.8, zorder=3)
            else:
                axes.axhspan(low, high, color=colour, alpha=0.12, linewidth=0)
            text = (f"{number(low)} to " if number(low) != number(high) else "") + quantity(high, unit, 4)
            if colour == AMBER and len(values) <= _LEVELS_UP_TO:
                text = ", ".join(quantity(value, unit, 4) for value in sorted(values))
            plot.key(style if len(values) <= _LEVELS_UP_TO else "band", colour, f"{label} {text}")

    def _draw_events(
        self, axes: "Axes", plot: Plot, chart: Chart, traces: Traces, span: tuple[float, float], per: float
    ) -> None:
        def place(event: Event) -> float:
            where = event.get("life", event["cycle"]) if chart.axis == "cycles" else event["elapsed_s"]
            return float(where or 0)

        breaks = self.history.breaks
        for x in {place(event) for event in (*breaks.first, *breaks.last)}:
            if span[0] <= x <= span[1]:
                axes.axvline(x / per, color=GREY, linewidth=0.8, linestyle=(0, (4, 2, 1, 2)), zorder=1)
                plot.key("|", GREY, "interruption")
        drawn = {(line.series.specimen, line.series.tag): line for line in traces.lines}
        specimens = {one.specimen for one in chart.series}
        for label, colour, marker, events in self._kinds():
            own = [event for name, event in events.items() if name in specimens or "" in specimens]
            if events is not self.history.failures:
                own = [event for event in own if event.get("signal") in (None, *chart.signals)]
            if len(self.reported.tested) == 1 or len(own) == len(specimens) == 1:
                for event in own:
                    if span[0] <= place(event) <= span[1] + 0.015 * (span[1] - span[0]):
                        axes.axvline(place(event) / per, color=colour, linewidth=1.0, zorder=1.5)
                        life = event.get("life", event["cycle"] or None)
                        when = (
                            f" at {age(life, self.reported.about['life_unit'])}" if life is not None else ""
                        )
                        plot.key("|", colour, label + when)
                continue
            points = [
                (place(event) / per, y)
                for event in own
                if event.get("signal", chart.signals[0]) in chart.signals
                and (line := drawn.get((event["specimen"], event.get("tag", chart.series[0].tag))))
                and not math.isnan(y := line.height(place(event)))
            ][:_MARKS_UP_TO]
            if points:
                axes.plot(
                    *zip(*points, strict=True), marker, color=colour, mec="white", mew=0.25, ms=6, zorder=5
                )
                plot.key(marker, colour, label)

    def _kinds(self) -> Iterator[tuple[str, str, str, dict[str, Event]]]:
        yield "onset", COLOURS[5], "D", self.history.onsets
        for (name, events), marker in zip(self.history.noted.items(), itertools.cycle("osv")):
            yield name, AMBER, marker, events
        yield "failure", RED, "X", self.history.failures


def time_axis(seconds: float) -> tuple[float, str]:
    per, unit = time_unit(max(seconds, 2))
    return per, f"Running time, {unit}"


def _draw_line(axes: "Axes", line: Line, per: float, *, crowded: bool) -> None:
    x, width, alpha = [at / per for at in line.x], 0.6 if crowded else 0.9, 0.55 if crowded else 0.85
    gaps = [True, *map(math.isnan, line.low), True]
    # A reading between two gaps has no line to show it.
    dots = [at for at in range(len(x)) if gaps[at] and gaps[at + 2] and not gaps[at + 1]]
    if any(low < high for low, high in zip(line.low, line.high, strict=True)):
        axes.fill_between(x, line.low, line.high, color=line.colour, linewidth=width, alpha=alpha, zorder=2)
    else:
        axes.plot(x, line.low, color=line.colour, linewidth=width, alpha=alpha)
        if not crowded and len(x) <= _DOTTED_UP_TO:
            dots = list(range(len(x)))
    if dots:
        axes.plot([x[at] for at in dots], [line.high[at] for at in dots], ".", color=line.colour)


def _draw_traces(axes: "Axes", plot: Plot, traces: Traces, per: float) -> None:
    if traces.band:
        x, low, high = zip(*sorted(traces.band.values()), strict=True)
        axes.fill_between([at / per for at in x], low, high, color=PALE, linewidth=0.8)
        plot.key("band", PALE, "range of all others" if traces.lines else "range of all")
    crowded = is_crowded([line.series for line in traces.lines])
    for line in traces.lines:
        _draw_line(axes, line, per, crowded=crowded)
        if line.label:
            plot.key("-", line.colour, line.label)
    for marks, height, marker, colour, label in (
        (traces.opens, 1.0, "^", RED, "open circuit"),
        (traces.invalid, 0.0, "x", INK, "invalid reading"),
    ):
        if marks:
            places = [at / per for at in marks.values()]
            edge = axes.get_xaxis_transform()
            axes.plot(
                places, [height] * len(places), marker, color=colour, transform=edge, clip_on=False, ms=5
            )
            plot.key(marker, colour, label)
    if not traces.band and all(math.isnan(y) for line in traces.lines for y in line.low):
        axes.set_yticks([])


def _choose_scale(axes: "Axes", traces: Traces) -> None:
    """Use a log scale if one very high reading would flatten the baseline and the limit."""
    low, high = axes.dataLim.intervaly
    if traces.relative and high > 100 * _LOGARITHMIC_FROM:
        axes.set_yscale("symlog", linthresh=100)
        axes.set_ylim(min(low, 0) - 5, 2 * high)
        axes.yaxis.set_major_formatter(lambda value, _: number(value))
    elif any(line.series.limits for line in traces.lines) and 0 < _LOGARITHMIC_FROM * low < high:
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis)
