"""Named queries about a run's sampled waveforms."""

from collections.abc import Iterable
from typing import NamedTuple

from hil.record.database import connect
from hil.record.reader import Run, waveform_from
from hil.record.rows import Waveform


class WaveformSeries(NamedTuple):
    """The waveforms that share a signal and a unit. `size` is how many there are."""

    signal: str
    unit: str
    size: int


def list_waveform_series(run: Run) -> list[WaveformSeries]:
    """In the order of their first waveforms."""
    query = "SELECT signal, unit, count(*) FROM waveforms GROUP BY 1, 2 ORDER BY min(id)"
    with connect(run.folder) as database:
        return [WaveformSeries(*row) for row in database.execute(query)]


def waveforms_at(run: Run, series: WaveformSeries, indexes: Iterable[int]) -> list[Waveform]:
    """Some waveforms of a series. Index 0 is the oldest."""
    query = """
        SELECT * FROM waveforms WHERE id = (
            SELECT id FROM waveforms WHERE signal = ? AND unit = ? ORDER BY id LIMIT 1 OFFSET ?)"""
    with connect(run.folder) as database:
        return [
            waveform_from(row)
            for index in indexes
            for row in database.execute(query, (series.signal, series.unit, index))
        ]
