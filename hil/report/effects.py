"""Which factors of a campaign matter: main effects, the strongest interaction, and a Pareto plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hil import life
from hil.report.figures import COLOURS, GREY, MARKERS, PALE, RED, Plot, drawing, plain_log_ticks
from hil.report.life_section import CONFIDENCE, Bounded, LifeSection, without_cli_advice
from notation.display import number, shortened
from notation.problems import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 15
_BOUNDS = f"Bars are {100 * CONFIDENCE:g} % bounds."


def add_to(section: LifeSection) -> None:
    population, part = section.population, section.effects
    if not population.factors or (len(population.factors) == 1 and section.stress.plots):
        return
    try:
        found = life.effects(
            population.table(population.conditions), population.factors, confidence=CONFIDENCE
        )
    except InputError as error:
        part.cautions.append(without_cli_advice(error))
        return
    # Sort numeric levels, because an incomplete plan can leave them out of order.
    levels = {name: [str(level) for level in own] for name, own in found.levels.items()}
    for name in levels.keys() & population.scales.keys():
        levels[name].sort(key=population.scales[name][1].__getitem__)
    part.cautions += map(without_cli_advice, found.warnings)
    for effect in found.effects:
        ends = found.levels[effect.factors[0]] if len(effect.factors) == 1 else None
        change = f"{ends[1]} over {ends[0]}" if ends and effect.ratio else ""
        significant = effect.standardized > found.critical
        part.rows.append({"effect": effect, "change": change, "significant": significant})
    y_label = f"Weibull scale, {population.unit}"
    part.plots.append(_main_effects(found, levels, y_label))
    if pair := next((one.factors for one in found.effects if len(one.factors) == 2), None):
        part.plots.append(_interaction(found, {name: levels[name] for name in pair}, y_label))
    if len(found.effects) > 1:
        part.plots.append(_pareto(found))
    strong = [one.name for one in found.effects if one.standardized > found.critical]
    section.findings.append(
        f"Significant for life, the strongest first: {'; '.join(strong)}."
        if strong
        else "No factor had a significant effect on life."
    )
    if mixed := [name for name in population.factors if name not in levels]:
        section.findings[-1] += f" The plan cannot tell the effect of {', '.join(mixed)} from the others."


def _main_effects(found: life.Effects, levels: dict[str, list[str]], y_label: str) -> Plot:
    plot = Plot("Main effects", f"Life at each level, as a geometric mean over the other factors. {_BOUNDS}")
    with drawing(plot, "", y_label) as axes:
        ticks: dict[float, str] = {}
        lives = []
        for index, (name, own) in enumerate(levels.items()):
            x = [len(ticks) + index / 2 + step for step in range(len(own))]
            estimates = [found.life({name: level}) for level in own]
            _draw_lives(axes, x, estimates, index)
            axes.text(
                sum(x) / len(x), -0.2, shortened(name, 24), transform=axes.get_xaxis_transform(), ha="center"
            )
            ticks |= dict(zip(x, own, strict=True))
            lives += estimates
        _frame(axes, ticks, lives)
        axes.axhline(found.life({}).value, color=GREY, linestyle=":", linewidth=0.8)
        plot.key(":", GREY, "mean of all")
    return plot


def _interaction(found: life.Effects, levels: dict[str, list[str]], y_label: str) -> Plot:
    (across, steps), (apart, lines) = levels.items()
    caption = f"Parallel lines mean that the two factors act independently. {_BOUNDS}"
    plot = Plot(f"Interaction of {across} and {apart}", caption)
    with drawing(plot, across, y_label) as axes:
        lives = []
        for index, level in enumerate(lines[: len(COLOURS)]):
            estimates = [found.life({across: step, apart: level}) for step in steps]
            _draw_lives(axes, list(range(len(steps))), estimates, index)
            plot.key(MARKERS[index], COLOURS[index], f"{apart} {level}")
            lives += estimates
        _frame(axes, dict(enumerate(steps)), lives)
    return plot


def _pareto(found: life.Effects) -> Plot:
    effects = found.effects[:_MOST_BARS]
    plot = Plot("Pareto plot of the effects", "A bar that passes the dashed line is significant.")
    names = [shortened(effect.name, 30) for effect in effects]
    left, height = 0.4 + 0.075 * max(map(len, names)), 0.75 + 0.28 * len(effects)
    with drawing(plot, "Standardised effect on ln(life)", "", height, left) as axes:
        colours = [COLOURS[0] if effect.standardized > found.critical else PALE for effect in effects]
        axes.barh(range(len(effects)), [effect.standardized for effect in effects], 0.62, color=colours)
        axes.set_yticks(range(len(effects)), names)
        axes.invert_yaxis()
        axes.grid(visible=False, axis="y")
        axes.axvline(found.critical, color=RED, linestyle="--", linewidth=0.9)
        plot.key("--", RED, f"{number(found.critical, 3)}, the limit at {100 * CONFIDENCE:g} % confidence")
    return plot


def _draw_lives(axes: "Axes", x: Sequence[float], lives: Sequence[Bounded], index: int) -> None:
    values, lower, upper = np.clip(lives, 1e-100, 1e100).T
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    axes.vlines(x, lower, upper, color=colour, linewidth=2.5, alpha=0.4)
    axes.plot(x, values, marker=marker, color=colour, markersize=5)


def _frame(axes: "Axes", ticks: dict[float, str], lives: Sequence[Bounded]) -> None:
    axes.set_xticks(list(ticks), [shortened(label, max(90 // len(ticks), 6)) for label in ticks.values()])
    axes.set_xlim(-0.4, max(ticks) + 0.4)
    axes.set_yscale("log")
    # A bound can be 0 or infinite.
    low = min(max(lower, value / 10) for value, lower, _ in lives)
    high = max(min(upper, value * 10) for value, _, upper in lives)
    margin = (high / low) ** 0.08
    axes.set_ylim(low / margin, high * margin)
    plain_log_ticks(axes.yaxis)
