"""Splits delimited text or a workbook into rows of cells, before the header is known."""

import csv
import io
import warnings
from collections.abc import Iterator
from pathlib import Path

from notation.files import decode, read_text
from notation.problems import InputError, Place

Cell = str | float
Row = tuple[int, list[Cell]]  # the line or row as an editor numbers it, and its cells

MAX_BYTES = 50_000_000
MAX_CELLS = 10_000_000
# The comma is tried late, so that a table of one column keeps its decimal commas.
DELIMITERS = (";", "\t", "|", ",", " ")

_MAX_UNPACKED_BYTES = 10 * MAX_BYTES
_SHEET_ROWS = 1_048_576


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_workbook(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            start = stream.read(4)
    except (OSError, ValueError):
        return False  # reading it as text will report the cause
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(
            "this is an old or password-protected workbook; save it as plain .xlsx or CSV", Place(str(path))
        )
    return start == b"PK\x03\x04"


def file_text(path: Path) -> str:
    """The text of a table, in Unicode or any Windows code page."""
    try:
        return read_text(path, limit=MAX_BYTES)
    except InputError as error:
        if "not a text file" not in str(error) or b"\0" in (data := path.read_bytes()):
            raise
    # Read any other code page as Latin-1. Digits are the same in all, and different names stay different.
    return decode(data.decode("latin-1").encode(), Place(str(path)))


def text_rows(
    text: str, delimiter: str, name: str, *, first_line: int = 1, skip_spaces: bool = True
) -> Iterator[Row]:
    """The rows that are not empty. With `skip_spaces`, a quoted cell may have spaces before its quote."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=skip_spaces)
    line, total = first_line, 0
    try:
        for cells in reader:
            total = within_limit(total + len(cells), name)
            if any(row := [cell.strip() for cell in cells]):
                yield line, list(row)
            line = first_line + reader.line_num
    except csv.Error:
        raise InputError("a cell is far too long; is a quote left open?", Place(name, line)) from None


def without_guard(cell: Cell) -> Cell:
    """Remove the apostrophe that an export puts before text that a spreadsheet would run as a formula."""
    return cell[1:] if isinstance(cell, str) and cell.startswith(("'=", "'+", "'-", "'@")) else cell


def workbook_rows(path: Path) -> dict[str, list[Row]]:
    """The rows that are not empty, for each sheet. A formula gives the value that was last shown."""
    import zipfile

    from openpyxl import load_workbook

    name, total = str(path), 0
    sheets: dict[str, list[Row]] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if path.stat().st_size > MAX_BYTES or unpacked > _MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook is larger than the limit of {MAX_BYTES / 1e6:g} MB", Place(name))
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            for sheet in load_workbook(stream, read_only=True, data_only=True).worksheets:
                rows = sheets[sheet.title] = []
                sheet.reset_dimensions()  # some programs state a wrong size
                for line, values in enumerate(sheet.iter_rows(values_only=True, max_row=_SHEET_ROWS), 1):
                    total = within_limit(total + len(values), name)
                    cells = [_from_workbook(value) for value in values]
                    if any(cell != "" for cell in cells):
                        rows.append((line, cells))
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever zipfile or its XML parser raises
        raise InputError("cannot read this as a workbook; save it as .xlsx or CSV", Place(name)) from None
    return sheets


def within_limit(total: int, name: str) -> int:
    """The number of cells so far, or an InputError if the table has too many."""
    if total > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS} cells", Place(name))
    return total


def _from_workbook(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(str(value).replace("\u200b", "").split())
