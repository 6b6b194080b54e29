"""Gives every plot the same style, and turns it into inline SVG in which text stays text."""

import contextlib
import io
import logging
import re
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from notation.display import number, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours, which colour-blind readers can tell apart. Red is kept for failures.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#6a51a3", "#8c6d31", "#333333")
MARKERS = ("o", "s", "^", "D", "v", "P", "<", ">")
RED, AMBER, GREY, PALE, INK = "#c1272d", "#b26a00", "#7b8794", "#c9d1d9", "#1c2530"

_WIDTH, _LEFT, _RIGHT, _BOTTOM, _TOP = 7.4, 0.78, 0.2, 0.46, 0.2  # inches
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 8.5,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "axes.xmargin": 0.015,
    "axes.ymargin": 0.09,
    "grid.color": "#e6eaee",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
    "path.simplify": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color"), GREY),
}
_SYMBOLS = dict(zip("os^DvP<>xX", "●■▲◆▼✚◀▶×✖", strict=True))
_SYMBOLS |= {"-": "━", "--": "╍╍", ":": "┈┈", "|": "┃", "band": "█"}
# Matplotlib's settings are global.
_SETTINGS = threading.Lock()


@dataclass
class Plot:
    """One figure of the report: its title, caption, drawing and legend."""

    title: str
    caption: str = ""
    svg: str = ""
    # The legend is HTML, which wraps long names: (symbol, colour, label).
    legend: list[tuple[str, str, str]] = field(default_factory=list)

    def key(self, style: str, colour: str, label: str) -> None:
        if (entry := (_SYMBOLS[style], colour, label)) not in self.legend:
            self.legend.append(entry)


@contextlib.contextmanager
def drawing(
    plot: Plot, x_label: str, y_label: str, height: float = 2.5, left: float = _LEFT
) -> Iterator["Axes"]:
    """Give axes to draw on, and store the finished drawing in `plot.svg`."""
    with _SETTINGS, warnings.catch_warnings(), _quiet_log():
        import matplotlib
        from matplotlib.backends.backend_svg import FigureCanvasSVG
        from matplotlib.figure import Figure

        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        # A user's own matplotlibrc must not change the report.
        defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if "backend" not in key}
        with matplotlib.rc_context({**defaults, **_STYLE, "svg.hashsalt": plot.title}):
            figure = Figure((_WIDTH, height))
            box = (_WIDTH - left - _RIGHT) / _WIDTH, (height - _BOTTOM - _TOP) / height
            axes = figure.add_axes((left / _WIDTH, _BOTTOM / height, *box))
            # With fixed label positions, matplotlib need not measure every tick's label, which is slow.
            axes.set_xlabel(shortened(x_label, 90))
            axes.xaxis.set_label_coords(0.5, 0.16 / height, figure.transFigure)
            axes.set_ylabel(shortened(y_label, int(height * 15)))
            axes.yaxis.set_label_coords(0.16 / _WIDTH, 0.55, figure.transFigure)
            axes.set_title("", y=1)
            axes.locator_params(axis="y", nbins=7, steps=[1, 2, 5, 10])
            yield axes
            stream = io.StringIO()
            FigureCanvasSVG(figure).print_svg(stream)  # type: ignore[no-untyped-call]
    plot.svg = _inline(stream.getvalue())


def time_unit(seconds: float) -> tuple[float, str]:
    """The unit for an axis of that many seconds, with its length in seconds."""
    units = ((7200, 3600.0, "h"), (300, 60.0, "min"), (2, 1.0, "s"), (2e-3, 1e-3, "ms"), (1e-9, 1e-6, "µs"))
    return next(((per, unit) for least, per, unit in units if seconds >= least), (1.0, "s"))


def plain_log_ticks(axis: "Axis") -> None:
    """Label a log axis with plain numbers, also within one decade. Set the axis limits first."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if high < 6 * low:
        axis.set_major_locator(ticker.MaxNLocator(9, steps=[1, 2, 5, 10]))
    else:
        steps = (1, 2, 3, 5, 7) if high < 30 * low else (1, 2, 5) if high < 2000 * low else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=12))
    axis.set_major_formatter(lambda value, _: number(value))
    axis.set_minor_locator(ticker.NullLocator())


@contextlib.contextmanager
def _quiet_log() -> Iterator[None]:
    """Hide matplotlib's warnings about its font cache and home folder, which do not concern the run."""
    log = logging.getLogger("matplotlib")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


def _inline(svg: str) -> str:
    """Drop what a page does not need. Text has its < and > escaped, so only tags are touched."""

    def tidy(tag: re.Match[str]) -> str:
        text = re.sub(r"\s+", " ", tag[0])
        text = re.sub(r"^<g id=\"[^\"]*\"", "<g", text)
        text = re.sub(r"'DejaVu Sans'[^;\"]*", "var(--font)", text)
        return text if "transform" in text else re.sub(r"(\.\d\d)\d+", r"\1", text)

    box = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = re.sub(r"<style.*?</style>", "", svg.partition("</metadata>")[2], flags=re.DOTALL)
    return f"<svg {box}>" + re.sub(r">\s+<", "><", re.sub(r"<[^>]+>", tidy, body))
