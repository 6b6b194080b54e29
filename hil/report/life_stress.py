"""Life against each factor that is a stress: Arrhenius for a temperature, and otherwise an inverse power."""

from dataclasses import replace
from typing import Literal

import numpy as np

from hil import life
from hil.life.constants import ZERO_CELSIUS
from hil.report.figures import COLOURS, MARKERS, Plot, drawing, plain_log_ticks
from hil.report.life_section import CONFIDENCE, FitRow, LifeSection, without_cli_advice
from hil.report.populations import label_of
from notation.display import number
from notation.units.unit import TEMPERATURE, TIME, parse_unit

Model = Literal["arrhenius", "power"]

_MOST_LINES, _MOST_DOTS, _BAND_POINTS = 4, 40, 11
_NAMES = {"arrhenius": "Arrhenius", "power": "inverse power"}


def add_to(section: LifeSection) -> None:
    concerned: dict[str, list[str]] = {}
    for factor, (unit, numbers) in section.population.scales.items():
        if model := _model_for(factor, unit, min(numbers.values())):
            for warning, where in _add_factor(section, factor, model):
                concerned.setdefault(without_cli_advice(warning)[:-1], []).append(where)
    section.stress.cautions += (f"{text} ({'; '.join(fits)})." for text, fits in concerned.items())


def _model_for(factor: str, unit: str, lowest: float) -> Model | None:
    """The model for a factor. Counts, durations and the ends of a thermal cycle have none."""
    dimension = parse_unit(unit).dimension
    if dimension == TEMPERATURE and "temp" in factor.lower():
        return "arrhenius"
    return "power" if dimension and dimension != TIME and unit != "°C" and lowest > 0 else None


def _add_factor(section: LifeSection, factor: str, model: Model) -> list[tuple[str, str]]:
    """Fit once for each setting of the other factors, so that their effect is not taken for scatter.

    Return each warning with the fit that it is about.
    """
    warnings: list[tuple[str, str]] = []
    part, slices, fitted = section.stress, dict[str, list[FitRow]](), []
    for row in section.rows:
        others = {name: level for name, level in row.condition.levels.items() if name != factor}
        slices.setdefault(label_of(others), []).append(row)
    for label, rows in slices.items():
        if len(rows) < 2:
            continue
        entry: dict[str, object] = {"factor": factor, "at": label, "model": _NAMES[model], "why_not": ""}
        part.rows.append(entry)
        table = section.population.table([row.condition for row in rows])
        try:
            table = replace(table, columns={"stress": table.columns[factor]})
            fit = life.fit(table, model=model, stress="stress", confidence=CONFIDENCE)
            slope = fit.parameters["activation_energy_eV" if model == "arrhenius" else "exponent"]
            entry |= {"slope": slope, "shape": fit.parameters["shape"], "common_shape": fit.common_shape}
        except life.NoEstimate as error:
            entry["why_not"] = without_cli_advice(error)
            continue
        where = factor + (f", at {label}" if label else "")
        warnings += ((warning, where) for warning in fit.warnings)
        fitted.append((label, fit, rows))
    if fitted:
        part.plots.append(_plot(section, factor, model, fitted[:_MOST_LINES]))
    return warnings


def _plot(
    section: LifeSection, factor: str, model: Model, fitted: list[tuple[str, life.Fit, list[FitRow]]]
) -> Plot:
    unit, numbers = section.population.scales[factor]
    caption = (
        f"Lines are the median life by the {_NAMES[model]} model, with {100 * CONFIDENCE:g} % bounds. "
        "Large marks are each condition's own median, and small dots are failures. "
        f"The {factor} is the one that the sequence set."
    )
    plot = Plot(f"Life against {factor}", caption)
    levels = np.unique(list(numbers.values()))

    def place(stress: np.ndarray) -> np.ndarray:
        """The x on which the model is a straight line, with the stress rising to the right."""
        absolute = stress + (ZERO_CELSIUS if unit == "°C" else 0)
        return np.asarray(-1 / absolute if model == "arrhenius" else np.log(stress))

    spacing = "by 1/T" if model == "arrhenius" else "logarithmically"
    with drawing(
        plot, f"{factor}, {unit} (spaced {spacing})", f"Life, {section.population.unit}", 3.1
    ) as axes:
        axes.set_yscale("log")
        seen = []
        for (label, fit, rows), colour, marker in zip(fitted, COLOURS, MARKERS, strict=False):
            assert fit.stress
            own = np.array([numbers[row.condition.levels[factor]] for row in rows])
            at = np.linspace(fit.stress.values.min(), fit.stress.values.max(), _BAND_POINTS)
            x = place(np.linspace(own.min(), own.max(), _BAND_POINTS))
            line, lower, upper = np.clip(fit.b_life(50, at), 1e-100, 1e100)
            axes.fill_between(x, lower, upper, color=colour, alpha=0.16, linewidth=0)
            axes.plot(x, line, color=colour)
            for row, where in zip(rows, place(own), strict=True):
                lives = sorted(one["life"] for one in row.condition.lives if one["status"] == "failed")
                lives = lives[:: len(lives) // _MOST_DOTS + 1] + lives[-1:]
                axes.plot([where] * len(lives), lives, ".", color=colour, alpha=0.5, markeredgewidth=0, ms=5)
                if row.figures:
                    axes.plot(
                        [where], [row.figures[-1][0]], marker, color=colour, mec="white", ms=7, zorder=4
                    )
                seen += lives
            seen += [line.min(), line.max()]
            plot.key(marker, colour, label or "median life")
        axes.set_xticks(place(levels), [number(level) for level in levels])
        axes.margins(x=0.06)
        margin = 1.1 * (max(seen) / min(seen)) ** 0.08
        axes.set_ylim(min(seen) / margin, max(seen) * margin)
        plain_log_ticks(axes.yaxis)
    return plot
