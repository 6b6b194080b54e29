"""Writes rows as CSV, TSV, JSON, xlsx or Parquet. Text stays text in a spreadsheet."""

import csv
import io
import itertools
import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from notation.files import write_atomically
from notation.problems import InputError, Place

Rows = Iterable[Mapping[str, Any]]

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_SHEET_ROWS = 1_048_575
# Text that a spreadsheet would run as a formula. A signed quantity such as "-82 N" is harmless.
_FORMULA = re.compile(r"(?![-+][\d.]+( ?[^\W\d]*[°%]?[^\W\d]*)?$)[=+\-@\t\r]")


def write_csv(
    columns: Sequence[str], rows: Rows, stream: TextIO, delimiter: str = ",", *, bom: bool = False
) -> None:
    """A text that a spreadsheet would run as a formula gets a leading apostrophe.

    `bom` adds a byte-order mark. Excel needs one to read UTF-8, but many programs take it for text.
    """
    if bom:
        stream.write("\ufeff")
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_guard, columns))
    writer.writerows([_guard(row.get(column)) for column in columns] for row in rows)


def write_file(columns: Sequence[str], rows: Rows, path: Path, *, bom: bool = False) -> None:
    """Write in the format that the suffix names. The file appears whole or not at all."""
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise InputError(f"the format is unknown; end the name in {', '.join(_WRITERS)}", Place(str(path)))
    if bom and (delimiter := _DELIMITERS.get(path.suffix.lower())):
        write = partial(_write_text, delimiter, bom=True)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with write_atomically(path) as draft:
            write(columns, rows, draft)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror or error}", Place(str(path))) from None


def _guard(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _finite(value: Any) -> Any:
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _write_text(delimiter: str, columns: Sequence[str], rows: Rows, path: Path, bom: bool = False) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        write_csv(columns, rows, stream, delimiter, bom=bom)


def _write_json(columns: Sequence[str], rows: Rows, path: Path) -> None:
    with path.open("w", encoding="utf-8") as stream:
        stream.write("[")
        for index, row in enumerate(rows):
            record = {column: _finite(row.get(column)) for column in columns}
            stream.write(("," if index else "") + "\n" + json.dumps(record, ensure_ascii=False))
        stream.write("\n]\n")


def _write_xlsx(columns: Sequence[str], rows: Rows, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        return text if value else None

    path.touch()
    for index, row in enumerate(itertools.chain(rows, [None])):
        if index % _SHEET_ROWS == 0 and (row is not None or index == 0):
            sheet = book.create_sheet()
            sheet.append([cell(column) for column in columns])
        if row is not None:
            sheet.append([cell(_finite(row.get(column))) for column in columns])
    # If openpyxl itself meets a full disk, its clean-up prints tracebacks.
    packed = io.BytesIO()
    book.save(packed)
    path.write_bytes(packed.getbuffer())


def _write_parquet(columns: Sequence[str], rows: Rows, path: Path) -> None:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError("Parquet needs pyarrow: run `pip install pyarrow`") from None
    remaining, parts = iter(rows), []
    while chunk := list(itertools.islice(remaining, 100_000)):
        parts.append(pyarrow.table({column: [row.get(column) for row in chunk] for column in columns}))
    parts = parts or [pyarrow.table({column: [] for column in columns})]
    pyarrow.parquet.write_table(pyarrow.concat_tables(parts, promote_options="permissive"), path)


_WRITERS: dict[str, Callable[[Sequence[str], Rows, Path], None]] = {
    **{suffix: partial(_write_text, delimiter) for suffix, delimiter in _DELIMITERS.items()},
    ".json": _write_json,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
}
