"""The one reader of tables as people save them: CSV or TSV in any encoding and delimiter, and xlsx.

    sheet = read_sheet("flux.csv", ["time", "hours", "flux"])
    hours = sheet.numbers(sheet.require("time", "hours"))

Every error is an InputError that names the file, and the row where there is one.
"""

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from notation import numbers
from notation.numbers import Decimal
from notation.problems import InputError, Place, suggest
from notation.sources import Source
from notation.tables.cells import (
    DELIMITERS,
    Cell,
    Row,
    file_text,
    is_workbook,
    text_of,
    text_rows,
    within_limit,
    without_guard,
    workbook_rows,
)
from notation.tables.headings import ends_in_brackets, key_of
from notation.tables.sheet import Column, Sheet

_HEADER_WITHIN = 200  # rows
_VERBATIM_HEADER_WITHIN = 50  # lines


def read_sheet(
    source: Source | str | os.PathLike[str],
    known: Iterable[str] = (),
    *,
    decimal: Decimal | None = None,
    sheet: str | None = None,
    verbatim: bool = False,
) -> Sheet:
    """Read a table from a path, or from a `Source` so that a run keeps its copy. A `Source` must be text.

    The header is the row with the most `known` names, or without them the row of text above the first
    numbers. Titles, comments and repeated headers are skipped, and a row of units joins the header.
    `decimal` names the decimal mark and `sheet` the sheet of a workbook; messages call them --decimal and
    --sheet.

    `verbatim` is for a text file that lists names. It may have no numbers, and any text may be a name. So
    the header is the first line with a cell that is a `known` name, and every row below it is kept as typed.
    """
    names = list(known)
    name = source.name if isinstance(source, Source) else os.fspath(source)
    keys = {key_of(one) for one in names}
    if not (isinstance(source, Source) or verbatim) and is_workbook(Path(name)):
        found = _from_workbook(name, keys, decimal, sheet)
    else:
        text = source.text() if isinstance(source, Source) else file_text(Path(name))
        found = _verbatim(text, names, name, decimal) if verbatim else _from_text(text, keys, name, decimal)
    if found is None:
        example = f", such as {names[0]!r}," if names else ""
        below = "names" if verbatim else "numbers"
        raise InputError(
            f"found no header; put a row of column names{example} above the {below}", Place(name)
        )
    return found


def _from_workbook(name: str, keys: set[str], decimal: Decimal | None, sheet: str | None) -> Sheet | None:
    tabs = workbook_rows(Path(name))
    if sheet is not None:
        if sheet not in tabs:
            raise InputError(f"there is no sheet {sheet!r}; {suggest(sheet, tabs)}", Place(name))
        tabs = {sheet: tabs[sheet]}
    headers = {title: found for title, rows in tabs.items() if (found := _header(rows, keys))}
    titles = [title for title, (score, _) in headers.items() if score[0]] or list(headers)
    if len(titles) > 1:
        listed = ", ".join(map(repr, titles))
        raise InputError(f"the sheets {listed} each hold a table; choose one with --sheet", Place(name))
    return _tidied(name, tabs[titles[0]][headers[titles[0]][1] :], decimal, "") if titles else None


def _from_text(text: str, keys: set[str], name: str, decimal: Decimal | None) -> Sheet | None:
    if not (best := _best_delimiter(text, keys, name)):
        return None
    delimiter, index = best
    return _tidied(name, list(_unguarded_rows(text, delimiter, name))[index:], decimal, delimiter)


def _verbatim(text: str, names: Sequence[str], name: str, decimal: Decimal | None) -> Sheet | None:
    """A stored run reads its list again when it resumes, so these rules must not change what a list means."""
    lines, wanted = text.split("\n"), {one.lower() for one in names}
    for number, line in enumerate(lines[:_VERBATIM_HEADER_WITHIN], 1):
        delimiter = max(",;\t|", key=line.count)
        for _, cells in text_rows(line, delimiter, name, first_line=number, skip_spaces=False):
            headings = [text_of(cell) for cell in cells]
            if any(heading.lower() in wanted for heading in headings):
                body = list(text_rows("\n".join(lines[number:]), delimiter, name, first_line=number + 1))
                return _sheet(name, number, headings, body, decimal, delimiter)
    return None


def _unguarded_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    return ((line, list(map(without_guard, cells))) for line, cells in text_rows(text, delimiter, name))


def _best_delimiter(text: str, keys: set[str], name: str) -> tuple[str, int] | None:
    found: list[tuple[tuple[int, ...], str, int]] = []
    for delimiter in DELIMITERS:
        if delimiter == " " and keys and any(score[0] for score, *_ in found):
            break  # names and numbers can contain spaces, so a space is the last choice
        rows = list(itertools.islice(_unguarded_rows(text, delimiter, name), _HEADER_WITHIN))
        if header := _header(rows, keys):
            found.append((header[0][: 2 if delimiter == " " else 3], delimiter, header[1]))
    return max(found, key=lambda one: one[0])[1:] if found else None


def _header(rows: Sequence[Row], keys: set[str]) -> tuple[tuple[int, int, int], int] | None:
    """The score and the index of the row that is most like a header.

    Scores are compared by whether numbers follow the row, then by its known names, then by its width.
    """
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


def _tidied(name: str, rows: Sequence[Row], decimal: Decimal | None, delimiter: str) -> Sheet:
    """The sheet whose header is the first row, without comments, repeated headers or a row of units."""
    header_line, header = rows[0]
    headings = [text_of(cell) for cell in header]
    width = max(index for index, heading in enumerate(headings) if heading) + 1
    body = [(line, cells) for line, cells in rows[1:] if cells != header and not _is_comment(cells)]
    if body and all(cell == "" or ends_in_brackets(text_of(cell)) for cell in body[0][1]):
        units = map(text_of, body.pop(0)[1])
        headings = [" ".join(pair).strip() for pair in itertools.zip_longest(headings, units, fillvalue="")]
    if not body:
        raise InputError("there are no rows below the header", Place(name, header_line))
    for line, cells in body if delimiter in (",", " ") else ():
        if any(cells[width:]):
            raise InputError(
                f"this row has more cells than the header's {width}; a number or a name that holds "
                f"{'a comma' if delimiter == ',' else 'a space'} must be in quotes",
                Place(name, line),
            )
    return _sheet(name, header_line, headings[:width], body, decimal, delimiter)


def _sheet(
    name: str,
    header_line: int,
    headings: Sequence[str],
    body: Sequence[Row],
    decimal: Decimal | None,
    delimiter: str,
) -> Sheet:
    within_limit(len(headings) * len(body), name)
    columns = [
        Column(heading, [cells[index] if index < len(cells) else "" for _, cells in body])
        for index, heading in enumerate(headings)
        if heading
    ]
    return Sheet(name, header_line, columns, [line for line, _ in body], decimal, delimiter)


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A comment starts with `#` and a space, because #3 may be a specimen and #N/A a broken formula."""
    return (
        isinstance(cells[0], str) and cells[0].startswith("# ") and not any(map(numbers.is_number, cells[1:]))
    )
