"""Converts a table of raw readings with a calibration record."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calibration.records import Record
from calibration.records.load_cell import BENDING
from hil.bench.traceability import today
from hil.calibrate.storage import load_record
from notation.numbers import Decimal
from notation.problems import InputError, Place, Problem, Problems
from notation.sources import FileSet
from notation.tables.headings import HeadingUnits
from notation.tables.reader import read_sheet
from notation.tables.sheet import Column, Sheet
from notation.tables.writer import write_file
from notation.units import UnitError, convert, parse_unit

PROBLEM = "problem"
_PREFIXES = ("", "m", "u", "k")
# SCPI instruments give 9.9e37 for an overload, and 9.91e37 for no reading.
_OVERLOAD = 9e37

# A cell of the output: a raw cell as text, a converted number, or None if the row was refused.
Value = str | float | None


@dataclass(frozen=True)
class Applied:
    """A table of raw readings with the converted values added, ready to write."""

    columns: list[str]
    rows: list[dict[str, Value]]
    warnings: list[Problem]


def apply_record(
    record_file: Path, raw: Path, *, bending: bool, decimal: Decimal | None, sheet_name: str | None
) -> Applied:
    """Add the converted columns to the table `raw`.

    A row that cannot be converted gets no value, and the column `problem` gives the cause.
    """
    record = load_record(FileSet.on_disk(record_file).root)
    wanted = (*record.columns, *record.optional_columns)
    known = [heading for name in wanted for heading in _units(record, name).headings(name)]
    sheet = read_sheet(raw, known, decimal=decimal, sheet=sheet_name)
    problems, table = Problems(), _as_given(sheet)
    readings: dict[str, list[float]] = {}
    refused: dict[int, str] = {}
    for name in wanted:
        find = sheet.require if name in record.columns else sheet.find
        if column := find(*_units(record, name).headings(name)):
            numbers = sheet.numbers(column, empty=math.nan, problems=problems)
            table[column.heading] = [_plain(*pair) for pair in zip(column.texts(), numbers, strict=True)]
            scale, zero = _scale(record, name, column, sheet)
            readings[name] = [one * scale + zero if abs(one) < _OVERLOAD else math.nan for one in numbers]
            for row, one in enumerate(numbers):
                if not abs(one) < _OVERLOAD:
                    refused.setdefault(
                        row, f"{name} {'has no reading' if math.isnan(one) else 'is overloaded'}"
                    )
    problems.raise_if_any()
    converted = record.convert(readings)
    if bending and BENDING not in converted.columns:
        raise InputError("only a load cell with two or four gauges shows bending", Place("--bending"))
    refused = dict(sorted({**converted.problems, **refused}.items()))
    added: dict[str, Sequence[Value]] = {
        heading: [None if row in refused else float(f"{value:.9g}") + 0.0 for row, value in enumerate(values)]
        for heading, values in converted.columns.items()
        if bending or heading != BENDING
    }
    if refused:
        added[PROBLEM] = [refused.get(row) for row in range(len(sheet))]
    for heading, values in added.items():
        _add(table, heading, values)
    warnings = [Problem(sheet.place(row), problem) for row, problem in refused.items()]
    if record.due and record.due < today():
        warnings.insert(0, Problem(record.at("due"), f"this calibration is overdue since {record.due}"))
    rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    return Applied(list(table), rows, warnings)


def save(applied: Applied, out: Path, raw: Path, *, bom: bool = False) -> None:
    if out.resolve() == raw.resolve():
        raise InputError("the raw readings are never overwritten; name another file", Place("--out"))
    write_file(applied.columns, applied.rows, out, bom=bom)


def _as_given(sheet: Sheet) -> dict[str, Sequence[Value]]:
    """The sheet's columns by heading, with decimal commas changed to points."""
    table: dict[str, Sequence[Value]] = {}
    for column in sheet.columns:
        cells = column.texts()
        if sheet.delimiter != "," and any("," in cell for cell in cells):
            with contextlib.suppress(InputError):  # a column of text stays as it is
                cells = [_plain(*pair) for pair in zip(cells, sheet.numbers(column, empty=0.0), strict=True)]
        _add(table, column.heading, cells)
    return table


def _add(table: dict[str, Sequence[Value]], heading: str, cells: Sequence[Value]) -> None:
    """Add a column. If its heading is taken, number it, so that no raw column is replaced."""
    name, number = heading, 1
    while name in table:
        number += 1
        name = f"{heading}_{number}"
    table[name] = cells


def _plain(text: str, number: float) -> str:
    """A cell's number with a decimal point. Text that already has this form is kept as it is."""
    try:
        return text if float(text) == number and text.isascii() else repr(number)
    except ValueError:
        return text and repr(number)


def _units(record: Record, name: str) -> HeadingUnits:
    """The units that may follow the column's name without brackets, as in `T2_mV`."""
    unit = record.unit_of(name)
    spellings = {"V": ("V",), "Ω": ("Ω", "ohm")}.get(unit)
    units = [prefix + one for one in spellings for prefix in _PREFIXES] if spellings else [unit] * bool(unit)
    return HeadingUnits.of(units)


def _scale(record: Record, name: str, column: Column, sheet: Sheet) -> tuple[float, float]:
    """The factor and the offset from the column's unit to the record's."""
    wanted = record.unit_of(name)
    unit = _units(record, name).unit_of(column.heading) or wanted
    try:
        if parse_unit(unit).dimension == parse_unit(wanted).dimension:
            return convert(1.0, unit, wanted, difference=True), convert(0.0, unit, wanted)
    except UnitError:
        pass
    needed = f"a unit such as {wanted}" if wanted else "no unit"
    raise InputError(f"{column.heading} is in {unit}, but the record needs {needed}", sheet.place())
