"""The method of a run: what was commanded, what was measured, and the sequence that asked for it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from hil.evidence.assumptions import outputs_with
from hil.evidence.cycle_drawings import by_unit, cycle_drawings, levels_drawing, nothing_measured
from hil.evidence.parts import NOT_RECORDED, Drawing, Listing, Part, Table
from hil.evidence.stress import OVER_THE_RUN
from hil.record.events import first_events
from hil.record.evidence import StoredEvidence
from hil.record.facts import About
from hil.record.reader import Run, stored_setup
from hil.record.status import LIVE, RunStatus
from notation.display import number, without_folders
from notation.units import show_duration

_MOST_LETTERS, _MOST_AMENDMENTS = 100_000, 80


def method(about: About, status: RunStatus, stored: StoredEvidence, stress: Sequence[Drawing]) -> Part:
    """`stress` has the drawings of the stress held, whose readings a test in hours shows here too."""
    part = Part("Method")
    sensed = outputs_with(about, "measured")
    if stored.trace:
        part.drawings, part.notes = cycle_drawings(stored.trace, sensed)
        if not stored.trace["channels"]:
            part.notes.append(f"Cycle {number(stored.trace['cycle'])} drove no output.")
    elif stored.history:
        part.drawings = _history(stored, status["elapsed_s"], stress, sensed)
    elif not stored.totals:
        what = "A cycle" if about["life_unit"] == "cycles" else "The course of the levels"
        part.notes.append(f"{what}, as commanded and as measured, {NOT_RECORDED}")
    elif about["life_unit"] == "cycles":
        part.notes.append(f"No whole cycle has been drawn{' yet' if status['outcome'] in LIVE else ''}.")
    else:
        part.notes.append("No step has set an output, so there is no level to draw.")
    return part


def _history(
    stored: StoredEvidence, end: float, stress: Sequence[Drawing], sensed: Sequence[str]
) -> list[Drawing]:
    measured = {one.title.removesuffix(OVER_THE_RUN): one.lines for one in stress}
    drawings = []
    for group in by_unit(stored.history):
        drawing = levels_drawing(f"Levels: {', '.join(group)}", "Running time", group, end)
        for colour, name in enumerate(group):
            drawing.lines += (
                replace(line, label=f"{name}, measured", colour=colour)
                for line in measured.get(name, ())
                if line.role == "measured"
            )
        missing = [name for name in group if name not in measured]
        if unsensed := [name for name in missing if name not in sensed]:
            drawing.notice = nothing_measured(unsensed)
        elif missing:
            drawing.notice = f"Commanded only: no check of {', '.join(missing)} is on record"
        drawing.caption += "The commanded line includes the warm-up."
        drawings.append(drawing)
    return drawings


def sequence(run: Run, about: About) -> Part:
    """The stored files, with the parameters in force and the amendments."""
    part = Part("Sequence")
    if about.get("parameters"):
        values = "; ".join(f"{name} {value}" for name, value in about["parameters"].items())
        part.notes.append(f"The run used these parameters last, whatever the text says: {values}.")
    if amendments := first_events(run, "amended", _MOST_AMENDMENTS + 1):
        part.table = Table("amendments", ["Running time", "Cycle", "Amendment"], [0, 1])
        for one in amendments[:_MOST_AMENDMENTS]:
            message = without_folders(str(one.get("message", "")))
            part.table.add(show_duration(one["elapsed_s"]), number(one["cycle"]), message)
        if amendments[_MOST_AMENDMENTS:]:
            part.notes.append(f"Only the first {_MOST_AMENDMENTS} amendments are listed here.")
    if not (setup := stored_setup(run)):
        part.notes.append("The record does not hold the text of the sequence.")
        return part
    files, room = setup["sequence"], _MOST_LETTERS
    for key in sorted(files["texts"], key=lambda key: key != files["root"]):
        name, text = PureWindowsPath(key).name, files["texts"][key]
        if len(text) > room:
            part.notes.append(f"{name} is too long to show whole. The run's folder has a copy.")
        part.listings.append(Listing(name, text[:room]))
        room = max(room - len(text), 0)
    return part
