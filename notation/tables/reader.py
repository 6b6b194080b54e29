"""The one reader of tables as people save them: CSV or TSV in any encoding and delimiter, and xlsx.

    sheet = read_sheet("flux.csv", ["time", "hours", "flux"])
    hours = sheet.numbers(sheet.require("time", "hours"))

Names are matched in any letter case and spacing. `Time (h)` and `time_h` answer to `time h`, and the first
also to `time`, with `unit` set. Every error is an InputError that names the row.
"""

import itertools
import math
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from notation import numbers
from notation.numbers import Decimal
from notation.problems import InputError, Place, Problems, suggest
from notation.tables import cells as grids
from notation.tables.cells import Cell, Row

__all__ = ["Cell", "Column", "Decimal", "Sheet", "key_of", "read_sheet", "text_of"]

_HEADER_WITHIN = 200  # rows
_UNIT = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]")


def key_of(name: str) -> str:
    """The form in which names are compared."""
    plain = unicodedata.normalize("NFKC", name[:200]).casefold()
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<![^\W_])deg ?(?=[cf]\b)", "", plain)))


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` has one entry for each row of the sheet: text, "" if empty, or a float from a workbook."""

    heading: str
    cells: Sequence[Cell] = ()

    @property
    def name(self) -> str:
        """The heading without a unit in brackets."""
        match = _UNIT.fullmatch(self.heading[:200])
        return match[1] if match and match[1] else self.heading

    @property
    def unit(self) -> str:
        match = _UNIT.fullmatch(self.heading[:200])
        return match[2].strip() if match and match[1] else ""

    @property
    def keys(self) -> set[str]:
        return {key_of(self.heading), key_of(self.name)}

    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows below the header, without the empty ones. `lines` numbers them as an editor does."""

    file: str
    header_line: int
    columns: Sequence[Column]
    lines: Sequence[int]
    decimal: Decimal | None = None
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int | None = None) -> Place:
        """Of a row, counted from 0, or of the header."""
        return Place(self.file, self.header_line if row is None else self.lines[row])

    def find(self, *names: str) -> Column | None:
        """The column of the first of these names that the sheet has."""
        for name in names:
            found = [column for column in self.columns if key_of(name) in column.keys]
            if len(found) > 1:
                headings = " and ".join(repr(column.heading) for column in found[:2])
                raise InputError(f"two columns are named alike, {headings}; rename one", self.place())
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> Column:
        if column := self.find(*names):
            return column
        headings = ", ".join(repr(column.heading[:40]) for column in self.columns[:24])
        raise InputError(f"there is no column named {names[0]!r}; the columns are {headings}", self.place())

    def number(self, cell: Cell) -> float:
        """A finite number, or a ValueError whose text can follow the cell's: "is not a number"."""
        if not isinstance(cell, str):
            if not math.isfinite(cell):
                raise ValueError("is not a number")
            return cell
        if cell.isascii() and cell.isdigit() and len(cell) < 300:
            return float(cell)
        return numbers.parse(cell, self.decimal, self._marks)

    def numbers(
        self, column: Column, *, empty: float | None = None, problems: Problems | None = None
    ) -> list[float]:
        """An empty cell is an error unless `empty` stands in for it.

        Errors are raised together. With `problems` they are gathered there, and their cells give NaN.
        """
        gathered, found = problems or Problems(), []
        for row, cell in enumerate(column.cells):
            try:
                found.append(empty if cell == "" and empty is not None else self.number(cell))
            except ValueError as error:
                cause = "is empty; fill it in or delete the row" if cell == "" else error
                shown = "" if cell == "" else f"{text_of(cell)[:40]!r} "
                gathered.error(self.place(row), f"{column.heading} {shown}{cause}")
                found.append(math.nan)
        if problems is None:
            gathered.raise_if_any()
        return found

    @cached_property
    def _marks(self) -> set[str]:
        """How the columns of numbers use points and commas, which settles a cell such as 1,500."""
        shown: set[str] = set()
        for column in self.columns:
            texts = {cell for cell in column.cells if isinstance(cell, str) and cell}
            sample = [text for text in texts if not text.isdigit()]
            if all(numbers.readings(text) for text in sample if "." in text or "," in text):
                shown |= numbers.marks_shown(sample)
        # A point is decimal unless something suggests a country that groups thousands with it.
        if self.delimiter != ";" and not shown & {",", ".000"}:
            shown.add(".")
        return shown


def read_sheet(
    path: str | os.PathLike[str],
    known: Iterable[str] = (),
    *,
    decimal: Decimal | None = None,
    sheet: str | None = None,
) -> Sheet:
    """The header is the row with the most `known` names; with none given, the text above the first numbers.

    `decimal` and `sheet` settle what the file leaves open. Messages call them --decimal and --sheet.
    """
    file, name, names = Path(path), os.fspath(path), list(known)
    keys = {key_of(one) for one in names}
    if grids.is_workbook(file):
        tabs = grids.workbook_rows(file)
        if sheet is not None:
            if sheet not in tabs:
                raise InputError(f"there is no sheet {sheet!r}; {suggest(sheet, tabs)}", Place(name))
            tabs = {sheet: tabs[sheet]}
        headers = {title: found for title, rows in tabs.items() if (found := _header(rows, keys))}
        titles = [title for title, (score, _) in headers.items() if score[0]] or list(headers)
        if len(titles) > 1:
            listed = ", ".join(map(repr, titles))
            raise InputError(f"the sheets {listed} each hold a table; choose one with --sheet", Place(name))
        if titles:
            return _build(name, tabs[titles[0]][headers[titles[0]][1] :], decimal, "")
    else:
        text = grids.text_of(file)
        if best := _best_delimiter(text, keys, name):
            delimiter, index = best
            return _build(name, list(grids.text_rows(text, delimiter, name))[index:], decimal, delimiter)
    example = f", such as {names[0]!r}," if names else ""
    raise InputError(f"found no header; put a row of column names{example} above the numbers", Place(name))


def _best_delimiter(text: str, keys: set[str], name: str) -> tuple[str, int] | None:
    found: list[tuple[tuple[int, ...], str, int]] = []
    for delimiter in grids.DELIMITERS:
        if delimiter == " " and keys and any(score[0] for score, *_ in found):
            break  # spaces also stand inside names and numbers, so they are the last resort
        rows = list(itertools.islice(grids.text_rows(text, delimiter, name), _HEADER_WITHIN))
        if header := _header(rows, keys):
            found.append((header[0][: 2 if delimiter == " " else 3], delimiter, header[1]))
    return max(found, key=lambda one: one[0])[1:] if found else None


def _header(rows: Sequence[Row], keys: set[str]) -> tuple[tuple[int, int, int], int] | None:
    """The best row's score and index. A score is: whether numbers follow, the known names, the width."""
    numeric = [any(map(numbers.is_number, cells)) for _, cells in rows[:_HEADER_WITHIN]]
    best = None
    for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN]):
        headings = [text_of(cell) for cell in cells if cell != ""]
        if keys:
            matches = sum(bool(Column(heading).keys & keys) for heading in headings[:500])
            follows = any(numeric[index + 1 : index + 4])
        else:
            follows = not numeric[index] and any(numeric[index + 1 : index + 2])
            matches = int(follows)
        score = (int(follows), matches, len(headings))
        if matches and (best is None or score > best[0]):
            best = (score, index)
    return best


def _build(name: str, rows: Sequence[Row], decimal: Decimal | None, delimiter: str) -> Sheet:
    header_line, header = rows[0]
    headings = [text_of(cell) for cell in header]
    width = max(index for index, heading in enumerate(headings) if heading) + 1
    body = [(line, cells) for line, cells in rows[1:] if cells != header and not _is_comment(cells)]
    if body and all(cell == "" or _UNIT.fullmatch(text_of(cell)[:200]) for cell in body[0][1]):
        units = map(text_of, body.pop(0)[1])
        headings = [" ".join(pair).strip() for pair in itertools.zip_longest(headings, units, fillvalue="")]
    if not body:
        raise InputError("there are no rows below the header", Place(name, header_line))
    if width * len(body) > grids.MAX_CELLS:
        raise InputError(f"the table has more than the limit of {grids.MAX_CELLS:,} cells", Place(name))
    for line, cells in body if delimiter in (",", " ") else ():
        if any(cells[width:]):
            raise InputError(
                f"this row has more cells than the header's {width}; a number or a name that holds "
                f"{'a comma' if delimiter == ',' else 'a space'} must stand in quotes",
                Place(name, line),
            )
    columns = [
        Column(heading, [cells[index] if index < len(cells) else "" for _, cells in body])
        for index, heading in enumerate(headings[:width])
        if heading
    ]
    return Sheet(name, header_line, columns, [line for line, _ in body], decimal, delimiter)


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A comment has a space after its mark, since #3 may be a specimen and #N/A a broken formula."""
    return (
        isinstance(cells[0], str) and cells[0].startswith("# ") and not any(map(numbers.is_number, cells[1:]))
    )
