"""Gathers all that the report shows of one run."""

from collections.abc import Sequence
from dataclasses import dataclass

from hil.evidence.gather import Evidence, gather
from hil.record.evidence import LOAD_SOURCES
from hil.record.status import SpecimenResult
from hil.report.charts import Chart, ChartSeries, read_series, sort_into_charts
from hil.report.figures import COLOURS, Plot
from hil.report.history import History, read_history
from hil.report.inputs import ReportedRun
from hil.report.signal_plots import SignalPlots
from hil.report.specimen_map import SpecimenMap, specimen_map
from hil.report.summary import Summary, run_summary
from hil.report.waveform_plots import waveform_plots

_CLOSE_UPS = 2
_ALL_LISTED_UP_TO, _MOST_LISTED = 100, 400
_MOST_TOTALS = 200


@dataclass(frozen=True)
class SignalTotals:
    """One row of the table of signals: the readings of all specimens with one tag and source."""

    signal: str
    tag: str
    source: str
    unit: str
    count: int
    opens: int
    invalid: int
    low: float | None
    high: float | None


@dataclass(frozen=True)
class RunSection:
    """All that the templates show of one run."""

    reported: ReportedRun
    summary: Summary
    history: History
    evidence: Evidence
    plots: list[Plot]
    plots_left_out: int
    totals: list[SignalTotals]
    specimens: Sequence[SpecimenResult]
    specimen_map: SpecimenMap | None


def run_section(reported: ReportedRun, most_plots: int, *, alone: bool) -> RunSection:
    """Build a run's section. Close-ups and waveforms are drawn only if it is `alone` in the report."""
    history, series = read_history(reported.run), read_series(reported.run)
    judged = [signal for criterion in reported.about["failure"] for signal in criterion["signal"]]
    charts = sort_into_charts(_worth_plotting(series), reported.about["life_unit"])
    charts = [chart for chart in charts if any(one.count > 1 for one in chart.series)]
    rank = {signal: judged.index(signal) for signal in judged}
    charts.sort(
        key=lambda chart: (chart.series[0].source != "measure", rank.get(chart.signals[0], len(judged)))
    )
    charts = _join_temperatures(charts, judged)
    plotter, plots = SignalPlots(reported, history), []
    for chart in charts[:most_plots]:
        plots.append(plotter.whole(chart))
        if alone and any(one.limits for one in chart.series):
            close_ups = (plotter.close_up(chart, one) for one in reported.failed[:_CLOSE_UPS])
            plots += filter(None, close_ups)
    if alone:
        plots += waveform_plots(reported.run)
    left_out = max(len(charts) - most_plots, 0)
    evidence = gather(reported.run, reported.about, reported.result, series, most_plots)
    summary, totals = run_summary(reported, history, evidence), _totals(series)
    return RunSection(
        reported,
        summary,
        history,
        evidence,
        plots,
        left_out,
        totals,
        _listed(reported),
        specimen_map(reported),
    )


def _worth_plotting(series: list[ChartSeries]) -> list[ChartSeries]:
    """Leave out a rig's trial readings, such as contact checks, which would look like measurements.

    The checks of the load have their own plots, under the stress held.
    """
    series = [one for one in series if one.source not in LOAD_SOURCES]
    measured = {one.signal for one in series if one.source == "measure" and one.count > 1}
    return [one for one in series if one.source in ("measure", "monitor") or one.signal not in measured]


def _join_temperatures(charts: list[Chart], judged: list[str]) -> list[Chart]:
    """Put the temperatures at several points on one chart, so that they can be compared."""
    joined: list[Chart] = []
    shared: dict[tuple[str, bool], Chart] = {}
    for chart in charts:
        first = chart.series[0]
        key = chart.axis, first.source == "measure"
        if (
            first.unit != "°C"
            or first.signal in judged
            or len({(s.specimen, s.tag) for s in chart.series}) > 1
        ):
            joined.append(chart)
        elif key in shared and len(shared[key].signals) < len(COLOURS):
            shared[key].series += chart.series
        else:
            joined.append(chart)
            shared[key] = chart
    return joined


def _totals(series: list[ChartSeries]) -> list[SignalTotals]:
    groups: dict[tuple[str, str, str, str], list[ChartSeries]] = {}
    for one in sorted(series, key=lambda one: (one.source != "measure", one.signal)):
        groups.setdefault((one.signal, one.tag, one.source, one.unit), []).append(one)
    return [
        SignalTotals(
            *key,
            count=sum(one.count for one in own),
            opens=sum(one.opens for one in own),
            invalid=sum(one.invalid for one in own),
            low=min((one.low for one in own if one.low is not None), default=None),
            high=max((one.high for one in own if one.high is not None), default=None),
        )
        for key, own in list(groups.items())[:_MOST_TOTALS]
    ]


def _listed(reported: ReportedRun) -> Sequence[SpecimenResult]:
    """The specimens for the table. If there are many, only the failed and suspended ones."""
    specimens = reported.result["specimens"]
    if len(specimens) <= _ALL_LISTED_UP_TO:
        return specimens
    return [*reported.failed, *(one for one in specimens if one["status"] == "suspended")][:_MOST_LISTED]
