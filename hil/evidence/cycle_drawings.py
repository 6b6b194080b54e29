"""Draws one cycle, or the levels of a test in hours, as commanded and as measured."""

import cmath
import math
from collections.abc import Mapping, Sequence

from hil.evidence.parts import Drawing, Line
from hil.record.evidence import Channel, CycleTrace, Sine
from notation.display import counted, number, quantity
from notation.units import show_duration

_SINE_POINTS = 100


def cycle_drawings(trace: CycleTrace, sensed: Sequence[str]) -> tuple[list[Drawing], list[str]]:
    """A drawing for each unit in which something changed, and a sentence for each level that stood still.

    `sensed` names the outputs that a sensor checks at other times.
    """
    if sine := trace.get("sine"):
        return [_sine(trace, sine, *one) for one in trace["channels"].items()], []
    drawings: list[Drawing] = []
    notes: list[str] = []
    for group in by_unit(trace["channels"]):
        if all(len(one["commanded"]) == 1 for one in group.values()):
            notes += (_standing(trace, *one) for one in group.items())
            continue
        title = f"Cycle {number(trace['cycle'])}: {', '.join(group)}"
        drawing = levels_drawing(title, "Time in the cycle", group, trace["seconds"])
        if samples := sum(len(one["measured"]) for one in group.values()):
            drawing.caption += f"{counted(samples, 'sample')}, taken while the steps were waiting."
        missing = [name for name, one in group.items() if not one["measured"]]
        if unsensed := [name for name in missing if name not in sensed]:
            drawing.notice = nothing_measured(unsensed)
        elif missing:
            drawing.notice = f"Commanded only: {', '.join(missing)} could not be sampled in this cycle"
        drawings.append(drawing)
    if drawings:
        drawings[0].lines += _points(trace, drawings[0].lines)
    return drawings, notes


def nothing_measured(names: Sequence[str]) -> str:
    return f"Commanded only: nothing measured {', '.join(names)}"


def by_unit(channels: Mapping[str, Channel]) -> list[dict[str, Channel]]:
    """The channels that can share a drawing. An output with named values has its own, after the others."""
    groups: dict[tuple[str, str], dict[str, Channel]] = {}
    for name, one in sorted(channels.items(), key=lambda item: bool(item[1]["choices"])):
        groups.setdefault((one["unit"], name if one["choices"] else ""), {})[name] = one
    return list(groups.values())


def levels_drawing(title: str, x_label: str, group: Mapping[str, Channel], end: float) -> Drawing:
    first = next(iter(group.values()))
    drawing = Drawing(title, x_label, first["unit"], end, [], choices=first["choices"])
    for colour, (name, one) in enumerate(group.items()):
        if one["commanded"]:
            x, y = _staircase(one["commanded"], one.get("cut_at", end))
            drawing.lines.append(Line(f"{name}, commanded", "commanded", colour, x, y, y))
        if "cut_at" in one:
            drawing.caption += f"The levels of {name} were kept only up to {show_duration(one['cut_at'])}. "
        if one["measured"]:
            x, y = [at for at, _ in one["measured"]], [value for _, value in one["measured"]]
            drawing.lines.append(Line(f"{name}, measured", "samples", colour, x, y, y))
    return drawing


def _staircase(changes: Sequence[Sequence[float]], end: float) -> tuple[list[float], list[float | None]]:
    """Each level lasts until the next. An edge gets a tiny width, because `x` must rise."""
    x: list[float] = []
    y: list[float | None] = []
    for (began, level), ended in zip(changes, [*(at for at, _ in changes[1:]), end], strict=True):
        for at in (began, ended):
            x.append(max(at, x[-1] + 1e-7 * (end or 1)) if x else at)
            y.append(level)
    return x, y


def _points(trace: CycleTrace, lines: Sequence[Line]) -> list[Line]:
    """Mark each `measure` on the first line that changes."""
    base = next((line for line in lines if line.role == "commanded" and len(set(line.low)) > 1), lines[0])
    marks: dict[str, Line] = {}
    for at, label in trace["points"]:
        height = base.low[max(sum(x <= at for x in base.x) - 1, 0)]
        colour = max(line.colour for line in lines) + 1 + len(marks)
        line = marks.setdefault(label, Line(f"measure {label}", "points", colour, [], [], []))
        line.x.append(at)
        line.low.append(height)
        line.high.append(height)
    return list(marks.values())


def _standing(trace: CycleTrace, name: str, channel: Channel) -> str:
    level, unit = channel["commanded"][0][1], channel["unit"]
    shown = channel["choices"][int(level)] if channel["choices"] else quantity(level, unit)
    text = f"In cycle {number(trace['cycle'])}, {name} was commanded to stay at {shown}"
    if not (values := [value for _, value in channel["measured"] if value is not None]):
        return f"{text}."
    return f"{text}, and measured {number(min(values))} to {quantity(max(values), unit, 4)}."


def _sine(trace: CycleTrace, sine: Sine, name: str, channel: Channel) -> Drawing:
    """Fold the samples of several cycles onto one, which begins where their fundamental rises."""
    period, mean, swing = sine["period"], (sine["high"] + sine["low"]) / 2, (sine["high"] - sine["low"]) / 2
    valid = [(at, value) for at, value in channel["measured"] if value is not None]
    fundamental = sum((value - mean) * cmath.exp(-1j * math.tau * at / period) for at, value in valid)
    shift = (cmath.phase(fundamental) / math.tau + 0.25) * period
    folded = dict(sorted(((at + shift) % period, value) for at, value in valid))
    x = [period * step / _SINE_POINTS for step in range(_SINE_POINTS + 1)]
    y: list[float | None] = [mean + swing * math.sin(math.tau * at / period) for at in x]
    lines = [
        Line(f"{name}, commanded", "commanded", 0, x, y, y),
        Line(f"{name}, measured", "samples", 0, [*folded], [*folded.values()], [*folded.values()]),
    ]
    caption = (
        f"{counted(len(valid), 'sample')} of {counted(round(trace['seconds'] / period), 'cycle')} at "
        f"{quantity(1 / period, 'Hz')}, folded onto one. They are aligned with the commanded sine, "
        "so a delay does not show."
    )
    title = f"Cycle {number(trace['cycle'])}: {name}"
    return Drawing(title, "Time in the cycle", channel["unit"], period, lines, caption)
