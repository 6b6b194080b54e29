"""Plots the drawings of a run's evidence."""

from typing import TYPE_CHECKING

import numpy as np

from hil.evidence.parts import Drawing, Line
from hil.report.figures import AMBER, COLOURS, GREY, INK, PALE, Plot, drawing, time_unit
from notation.display import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOTTED_UP_TO = 60


def evidence_plot(source: Drawing) -> Plot:
    plot, (per, unit) = Plot(source.title, source.caption), time_unit(source.end)
    y_label = "" if source.unit == "1" else source.unit
    with drawing(plot, f"{source.x_label}, {unit}", y_label, 1.4 if source.choices else 2.3) as axes:
        for line in source.lines:
            _draw(axes, plot, line, per)
        if source.choices:
            axes.set_yticks(range(len(source.choices)), [shortened(one, 9) for one in source.choices])
        if source.notice:
            axes.text(0.015, 1.02, shortened(source.notice, 120), color=AMBER, transform=axes.transAxes)
        axes.set_xlim(-0.015 * source.end / per, 1.015 * source.end / per or 1)
    return plot


def _draw(axes: "Axes", plot: Plot, line: Line, per: float) -> None:
    x, low, high = np.array(line.x) / per, np.array(line.low, float), np.array(line.high, float)
    colour = INK if line.colour < 0 else COLOURS[line.colour % len(COLOURS)]
    if line.role == "tolerance" and line.low != line.high:
        style, colour = "band", PALE
        axes.fill_between(x, low, high, color=colour, alpha=0.7, linewidth=0, zorder=1)
    elif line.role == "tolerance":
        style, colour = ":", GREY
        axes.plot(x, low, style, color=colour, linewidth=1.3)
    elif line.role == "commanded":
        style = "--" if line.colour < 0 else "-"
        axes.plot(x, low, style, color=colour, linewidth=0.7, zorder=2)
    elif line.role == "measured" and (len(x) > _DOTTED_UP_TO or line.low != line.high):
        style = "band"
        axes.fill_between(x, low, high, color=colour, linewidth=1.0, alpha=0.85, zorder=3)
    else:
        style, size = ("D", 6) if line.role == "points" else ("o", 3)
        axes.plot(x, low, style, color=colour, ms=size, mec="white", mew=0.25, zorder=4)
    plot.key(style, colour, line.label)
