"""A Weibull fit for each condition, and the probability plots that show how well it fits."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hil import life
from hil.report.figures import COLOURS, GREY, MARKERS, Plot, drawing, plain_log_ticks
from hil.report.life_section import CONFIDENCE, LifeSection, without_cli_advice
from notation.display import age, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ON_ONE_PLOT, _MOST_PLOTS, _MOST_POINTS, _BAND_POINTS = 4, 6, 300, 17
_PERCENTS = (0.0001, 0.001, 0.01, 0.1, 1, 5, 10, 20, 50, 63.2, 90, 99, 99.9)
# Another distribution is reported only from this many failures on, and with this lead in AIC.
_RANKED_FROM, _CLEAR_LEAD = 10, 4.0
_NAMES = {"weibull": "Weibull", "weibull3": "three-parameter Weibull"}


class _Fitted(NamedTuple):
    label: str
    fit: life.Fit
    # Another distribution, where one suits the lives clearly better.
    better_fit: life.Fit | None


def add_to(section: LifeSection) -> None:
    population, fitted = section.population, []
    cautions: dict[str, list[str]] = {}
    for row in (row for row in section.rows if not row.why_not):
        label = row.condition.label
        try:
            fit = life.fit(population.table([row.condition]), confidence=CONFIDENCE)
            row.figures = (fit.parameters["shape"], fit.parameters["scale"], fit.b_life(10), fit.b_life(50))
        except life.NoEstimate as error:
            row.why_not = without_cli_advice(error)
            continue
        fitted.append(_Fitted(label, fit, better_fit := _better_fit(fit)))
        for warning in fit.warnings:
            cautions.setdefault(without_cli_advice(warning), []).append(label)
        if better_fit:
            row.better_fit = _name(better_fit), better_fit.b_life(10), better_fit.b_life(50)
    for text, labels in cautions.items():
        everywhere = len(labels) == len(fitted)
        section.fits.cautions.append(text if everywhere else f"{text[:-1]} ({'; '.join(labels)}).")
    for start in range(0, min(len(fitted), _ON_ONE_PLOT * _MOST_PLOTS), _ON_ONE_PLOT):
        section.fits.plots.append(_plot(fitted[start : start + _ON_ONE_PLOT], population.unit, start))
    _add_finding(section, fitted)


def _add_finding(section: LifeSection, fitted: list[_Fitted]) -> None:
    population = section.population
    if len(fitted) > 1:
        medians = sorted(((one.better_fit or one.fit).b_life(50).value, one.label) for one in fitted)
        ends = (f"{age(median, population.unit)} ({label})" for median, label in (medians[0], medians[-1]))
        section.findings.append(f"The fitted median life runs from {' to '.join(ends)}.")
    elif fitted and len(section.rows) == 1:
        best = fitted[0].better_fit or fitted[0].fit
        value, lower, upper = best.b_life(10)
        section.findings.append(
            f"B10 life: {age(value, population.unit)} ({number(lower)} to {number(upper)} "
            f"at {100 * CONFIDENCE:g} % confidence), by a {_name(best)}."
        )
    if section.findings and any(one.fit.warnings for one in fitted):
        section.findings[-1] += " See the cautions in the Life section."


def _better_fit(fit: life.Fit) -> life.Fit | None:
    if fit.table.failures < _RANKED_FROM:
        return None
    ranking = life.rank(fit.table, confidence=CONFIDENCE)
    # A normal distribution allows negative lives.
    best = next(one for one in ranking.fits if one.distribution != "normal")
    return best if fit.aic - best.aic >= _CLEAR_LEAD else None


def _name(fit: life.Fit) -> str:
    return f"{_NAMES.get(fit.distribution, fit.distribution)} fit"


def _plot(fitted: list[_Fitted], unit: str, before: int) -> Plot:
    caption = (
        "Points are failures at their median ranks, which allow for survivors. "
        f"Solid lines are the Weibull fits, and shading their {100 * CONFIDENCE:g} % bounds on life."
    )
    if any(np.any(one.fit.table.last_ok < 0.98 * one.fit.table.time) for one in fitted):
        caption += " A failure between two inspections is fitted as an interval, and plotted at its end."
    plot = Plot("Weibull probability plot" + (f" {before // _ON_ONE_PLOT + 1}" if before else ""), caption)
    positions = [life.plotting_positions(one.fit.table) for one in fitted]
    lowest = min(0.01, min(one.fraction[0] for one in positions) / 2)
    highest = min(max(0.99, max(one.fraction[-1] for one in positions)), 0.9999)
    scores = np.linspace(_score(lowest), _score(highest) + 0.15, _BAND_POINTS)
    percents = -100 * np.expm1(-np.exp(scores))
    with drawing(plot, f"Life, {unit}", "Failed, %", 3.7) as axes:
        axes.set_xscale("log")
        ends = []
        for (label, fit, better_fit), points, colour, marker in zip(
            fitted, positions, COLOURS, MARKERS, strict=False
        ):
            line, lower, upper = np.clip(fit.b_life(percents), 1e-100, 1e100)
            axes.fill_betweenx(scores, lower, upper, color=colour, alpha=0.16, linewidth=0)
            axes.plot(line, scores, color=colour)
            shown = np.unique(np.geomspace(1, len(points.time), 4 * _MOST_POINTS).round().astype(int) - 1)
            shown = shown if len(points.time) > _MOST_POINTS else np.arange(len(points.time))
            axes.plot(
                points.time[shown],
                fit.score(points.fraction[shown]),
                marker,
                color=colour,
                mec="white",
                mew=0.4,
            )
            plot.key(
                marker, colour, f"{label or 'specimens'}: {fit.table.failures} of {fit.table.units} failed"
            )
            if better_fit:
                axes.plot(better_fit.b_life(percents).value, scores, color=colour, linestyle="--")
                plot.key("--", GREY, _name(better_fit))
            # A shallow line must not squeeze the failures into a corner.
            first, last = points.time[0], fit.table.time.max()
            ends += [first, points.time[-1], max(line[0], first / 10), min(line[-1], last * 10)]
        _frame(axes, min(ends), max(ends), scores[0], scores[-1])
    return plot


def _frame(axes: "Axes", first: float, last: float, bottom: float, top: float) -> None:
    margin = (last / first) ** 0.06
    axes.set_xlim(first / margin, last * margin)
    plain_log_ticks(axes.xaxis)
    crowded = (63.2, 20, 5) if top - bottom > 9 else ()
    percents = [
        one for one in _PERCENTS if bottom - 1e-9 <= _score(one / 100) <= top + 1e-9 and one not in crowded
    ]
    axes.set_yticks([_score(one / 100) for one in percents], [f"{one:g}" for one in percents])
    axes.set_ylim(bottom, top)


def _score(fraction: float) -> float:
    return math.log(-math.log1p(-fraction))
