"""A table that has been read: its columns by name, and its cells as text or numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from notation import numbers
from notation.numbers import Decimal
from notation.problems import InputError, Place, Problems
from notation.tables.cells import Cell, text_of
from notation.tables.headings import key_of, split_unit


@dataclass(frozen=True, eq=False)
class Column:
    """A heading and the cells below it.

    `cells` has one entry for each row of the sheet: text, "" if it is empty, or a float from a workbook.
    """

    heading: str
    cells: Sequence[Cell] = ()

    @property
    def name(self) -> str:
        """The heading without a unit in brackets."""
        return split_unit(self.heading)[0]

    @property
    def unit(self) -> str:
        """The unit in the heading's brackets. `HeadingUnits` also finds one without brackets."""
        return split_unit(self.heading)[1]

    @property
    def keys(self) -> set[str]:
        return {key_of(self.heading), key_of(self.name)}

    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table: every column that has a heading, and every row below the header that is not empty.

    `lines` numbers the rows as an editor does. Names match in any letter case and spacing, so `time h` finds
    `Time (h)` and `time_h`, and `time` finds `Time (h)`.
    """

    file: str
    header_line: int
    columns: Sequence[Column]
    lines: Sequence[int]
    decimal: Decimal | None = None
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int | None = None) -> Place:
        """The file and line of a row, counted from 0, or of the header."""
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
        """A finite number, or a ValueError whose text completes a sentence about the cell."""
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
        """The cells of a column as numbers. An empty cell is an error, unless `empty` gives its value.

        All errors are raised together. With `problems` they are added there instead, and their cells give
        NaN.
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
        """How the columns of numbers use points and commas. This decides what a cell such as 1,500 means."""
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
