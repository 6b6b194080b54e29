"""Opens a record for reading. Only `hil.record` uses this; other code calls its named queries."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from hil.record import schema
from notation.problems import InputError, Place

_PAGE = 10_000
_given: ContextVar[sqlite3.Connection | None] = ContextVar("given", default=None)


@contextlib.contextmanager
def connect(folder: Path) -> Iterator[sqlite3.Connection]:
    """One read-only transaction. Keep it short, because the writer cannot reset its log during a read."""
    if given := _given.get():
        yield given
        return
    path = (folder / schema.RECORD).resolve()
    # In a read-only folder, SQLite reads a closed record only if it is told that the file cannot change.
    frozen = not os.access(path.parent, os.W_OK) and not path.with_name(f"{path.name}-wal").exists()
    try:
        uri = f"{path.as_uri()}?{'immutable=1' if frozen else 'mode=ro'}"
        with contextlib.closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as database:
            database.execute("BEGIN")
            yield database
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise damaged(folder, error) from None


@contextlib.contextmanager
def using(database: sqlite3.Connection) -> Iterator[None]:
    """Make the queries in this block use a connection that is open already, whatever folder they name."""
    token = _given.set(database)
    try:
        yield
    finally:
        _given.reset(token)


def damaged(folder: Path, cause: Exception) -> InputError:
    return InputError(f"the record is damaged or cannot be read: {cause}", Place(str(folder)))


def paged(
    folder: Path, query: str, values: Mapping[str, object], after: int = 0
) -> Iterator[tuple[Any, ...]]:
    """The rows of a long query, read in several transactions.

    The query must be ordered by its first column, and select only rows where that is above `:after`.
    """
    while True:
        with connect(folder) as database:
            rows = database.execute(f"{query} LIMIT {_PAGE}", {**values, "after": after}).fetchall()
        yield from rows
        if len(rows) < _PAGE:
            return
        after = rows[-1][0]
