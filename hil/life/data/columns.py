"""Turns a sheet into a life table: which column is which, and which values each may hold."""

import difflib
import math
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hil.life.data.status_words import STATUS_NAMES, failed_flags, status_column
from hil.life.data.table import LONGEST, MAX_COUNT, SHORTEST, LifeTable
from hil.record.amendments import STRESS_CHANGES, cell_in_words
from hil.record.export import SIMULATED, says_simulated
from notation.problems import InputError, Problems
from notation.tables.cells import Cell, text_of
from notation.tables.headings import HeadingUnits, key_of
from notation.tables.sheet import Column, Sheet

_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("cycle", "cycles", "cyc"), "cycles"),
    **dict.fromkeys(("min", "minute", "minutes"), "min"),
    **dict.fromkeys(("s", "sec", "second", "seconds"), "s"),
    **dict.fromkeys(("d", "day", "days"), "d"),
}
_AGE_UNITS = HeadingUnits(_UNITS, anywhere=True)
_TIMES = (
    *("life", "lifetime", "age", "ttf", "failure time", "time to failure", "state end time"),
    *("cycles", "cycles to failure", "hours", "hours to failure"),
    *(f"{name} {unit}" for name in ("time", "life") for unit in ("h", "hours", "cycles", "min", "s", "days")),
)
_COUNTS = ("count", "counts", "quantity", "qty", "number in state")
_LAST_OK = ("last_ok", "lastok", "last good", "last inspected", "last_ok h", "last_ok cycles")
_MAYBE_COUNTS = ("n", "number", "freq", "frequency", "units", "weight")
_SUMMARIES = ("total", "sum", "mean", "average", "median")
_NAMES = ("specimen", "run")
MIXED = "simulated lives are mixed with others"
KNOWN = ("time", *_TIMES, *STATUS_NAMES, *_COUNTS, *_LAST_OK, "unit", *_NAMES, "temperature_C", "stress")


def life_table(sheet: Sheet, failed: str | None = None, *, recorded: bool = False) -> LifeTable:
    """The lives in a sheet. `failed` is the status value that means failed.

    A failure at age 0 is an error. If a run `recorded` the sheet, it is left out with a warning instead.
    """
    time, status = _time_column(sheet), status_column(sheet)
    count, last_ok, unit = sheet.find(*_COUNTS), sheet.find(*_LAST_OK), sheet.find("unit")
    problems = Problems()
    flags = failed_flags(sheet, status, failed, problems)
    tested = [flag is not None for flag in flags]

    def numbers(column: Column | None, empty: float | None) -> list[float]:
        cells = column.cells if column else [""] * len(sheet)
        kept = [cell if wanted else 0.0 for cell, wanted in zip(cells, tested, strict=True)]
        return sheet.numbers(Column(column.heading if column else "", kept), empty=empty, problems=problems)

    times, counts = np.array(numbers(time, None)), np.array(numbers(count, 1.0))
    starts, failures = np.array(numbers(last_ok, math.nan)), np.array([bool(flag) for flag in flags])
    failed_at_0 = failures & (times == 0) & (counts > 0)
    for column, wrong, cause in (
        (time, times < 0, "is negative; an age counts from the start of the test"),
        (time, (times > LONGEST) | ((times > 0) & (times < SHORTEST)), "is out of range for an age"),
        (
            time,
            failed_at_0 & (not recorded),
            "is no life; give the first inspection's time and a last_ok of 0",
        ),
        (count, (counts < 0) | (counts > MAX_COUNT) | (counts % 1 > 0), "is not a number of units"),
        (last_ok, starts < 0, "is negative; write 0 for a failure before the first inspection"),
        (last_ok, (starts > times) & (times >= 0), "is after the time; it is the last age seen working"),
    ):
        for row in np.flatnonzero(wrong).tolist():
            assert column
            problems.error(sheet.place(row), f"{column.heading} {text_of(column.cells[row])} {cause}")
    for row, label in enumerate(sheet.columns[0].cells[-5:], max(len(sheet) - 5, 0)):
        if key_of(text_of(label)) in _SUMMARIES and not (status and status.cells[row]):
            problems.error(
                sheet.place(row), f"{label!r} sums up the rows above and is not a specimen; delete the row"
            )
    problems.raise_if_any()

    changes, simulated = sheet.find(STRESS_CHANGES), says_simulated(sheet)
    used = (time, status, count, last_ok, unit, changes, sheet.find(SIMULATED) if any(simulated) else None)
    others = [column for column in sheet.columns if column not in used]
    warnings = _overlooked(sheet, others, status=status, count=count, last_ok=last_ok)
    if failed_at_0.any():
        warnings.append(
            f"{sheet.file}: {counts[failed_at_0].sum():.0f} that had failed at age 0 are left out"
        )
    if unjudged := counts[np.array(tested, dtype=bool) & ~failures & (times == 0)].sum():
        warnings.append(f"{sheet.file}: {unjudged:.0f} that were not seen sound beyond age 0 are left out")
    if any(simulated) and not all(simulated):
        warnings.append(MIXED)
    age_unit, kept = _unit(sheet, time, unit, last_ok), (times > 0) & (counts > 0)
    if changes:
        cells = np.array(changes.texts(), dtype=object)
        warnings += _amended(sheet, cells[kept], counts[kept], age_unit)
        kept &= cells == ""
    table = LifeTable(
        times,
        failures,
        counts,
        np.where(failures, starts, math.nan),
        {_name(column): np.array(_values(sheet, column), dtype=object) for column in others},
        age_unit,
        any(simulated),
        warnings=tuple(warnings),
        places=np.array([sheet.place(row) for row in range(len(sheet))], dtype=object),
    )
    return table.where(kept)


def _amended(sheet: Sheet, cells: NDArray[np.object_], counts: NDArray[np.float64], unit: str) -> list[str]:
    """Warn of the lives that were spent at several stresses, which no model here can use."""
    bias = "; the lives that ended before the change are kept, and alone they make a fit too short"
    return [
        f"{sheet.file}: {counts[cells == cell].sum():.0f} that lived at more than one stress are left out, "
        f"because {cell_in_words(cell, unit)}{bias if '' in cells else ''}"
        for cell in dict.fromkeys(cells)
        if cell
    ]


def _time_column(sheet: Sheet) -> Column:
    found = list(dict.fromkeys(column for name in _TIMES if (column := sheet.find(name))))
    if len(found) > 1 and not sheet.find("time"):
        raise InputError(
            f"both {found[0].heading!r} and {found[1].heading!r} could be the life; rename one to time",
            sheet.place(),
        )
    return sheet.require("time", *_TIMES)


def _unit(sheet: Sheet, time: Column, column: Column | None, last_ok: Column | None) -> str:
    texts = column.texts() if column else []
    if len(set(texts)) > 2 and not any(text.lower() in _UNITS for text in texts):
        texts = []  # here `unit` identifies the specimen, and is not a unit of time
    in_headings = [(None, _AGE_UNITS.unit_of(one.heading)) for one in (time, last_ok) if one]
    stated = [*in_headings, *enumerate(texts)]
    spelt = {text: _spelling(text) for text in {text for _, text in stated}}
    unit = ""
    for row, text in stated:
        this = spelt[text]
        if this and unit and this != unit:
            raise InputError(mixed_units(this, unit), sheet.place(row))
        unit = unit or this
    return unit


def _spelling(unit: str) -> str:
    return _UNITS.get(key_of(unit), unicodedata.normalize("NFC", unit.lower()))


def mixed_units(this: str, earlier: str) -> str:
    return f"this life is in {this} and an earlier one in {earlier}; different units are never pooled"


def _name(column: Column) -> str:
    return key if (key := key_of(column.heading)) in _NAMES else column.heading


def _values(sheet: Sheet, column: Column) -> list[Cell]:
    """A column's cells, as numbers where that is unambiguous. Other text is checked if a model uses it."""
    if _name(column) in _NAMES:
        return list(column.texts())
    known: dict[Cell, Cell] = {}
    for cell in set(column.cells):
        try:
            known[cell] = sheet.number(cell)
        except ValueError:
            known[cell] = cell
    return [known[cell] for cell in column.cells]


def _overlooked(sheet: Sheet, others: Sequence[Column], **found: Column | None) -> list[str]:
    """Warn of each unused column that looks like a status, a count or a last_ok.

    Such a column would change the fit, so it must not be ignored silently.
    """
    warnings = []
    for column in others:
        key, missing = key_of(column.heading), [name for name, one in found.items() if one is None]
        meant = difflib.get_close_matches(key, missing, 1, 0.75)
        if "count" in missing and key in _MAYBE_COUNTS:
            meant = ["count"]
        if not meant and "status" in missing and set(column.texts()) == {"0", "1"}:
            meant = ["status"]
        if meant:
            warnings.append(
                f"{sheet.file}: column {column.heading!r} is not read as {meant[0]}; "
                "rename it if it should be"
            )
    return warnings
