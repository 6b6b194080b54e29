"""Named queries about a run's readings."""

from typing import NamedTuple

from hil.record.reader import Run, connect


class Series(NamedTuple):
    """The readings that share a signal, specimen, tag, source and unit."""

    id: int
    signal: str
    specimen: str
    tag: str
    source: str
    unit: str


def list_series(run: Run) -> list[Series]:
    """Every series, in the order of their first readings."""
    with connect(run) as database:
        rows = database.execute("SELECT id, signal, specimen, tag, source, unit FROM series ORDER BY id")
        return [Series(*row) for row in rows]
