"""Sampled waveforms: a few of each signal, from the first to the last, over each other."""

import struct

from hil.record.reader import Run, connect
from hil.report.figures import COLOURS, Plot, drawing
from hil.report.traces import finite
from notation.display import counted, number

_MOST_SIGNALS, _SHOWN, _BINS = 6, 4, 500


def waveform_plots(run: Run) -> list[Plot]:
    query = "SELECT signal, unit, count(*) FROM waveforms GROUP BY 1, 2 ORDER BY min(id) LIMIT ?"
    with connect(run) as database:
        signals = database.execute(query, (_MOST_SIGNALS,)).fetchall()
    return [_plot(run, *signal) for signal in signals]


def _plot(run: Run, signal: str, unit: str, count: int) -> Plot:
    query = """
        SELECT slot, cycle, interval, samples FROM waveforms WHERE id = (
            SELECT id FROM waveforms WHERE signal = ? AND unit = ? ORDER BY id LIMIT 1 OFFSET ?)"""
    offsets = sorted({round(step * (count - 1) / (_SHOWN - 1)) for step in range(_SHOWN)})
    with connect(run) as database:
        rows = [row for offset in offsets for row in database.execute(query, (signal, unit, offset))]
    longest = max((interval * len(data) / 4 for _, _, interval, data in rows), default=0)
    per, time_unit = (1.0, "s") if longest >= 2 else (1e-3, "ms") if longest >= 2e-3 else (1e-6, "µs")
    plot = Plot(f"Waveforms of {signal}", f"{len(rows)} of {counted(count, 'waveform')} in the record.")
    cycles = [cycle for _, cycle, _, _ in rows]
    with drawing(plot, f"Time, {time_unit}", f"{signal}, {unit}", 2.2) as axes:
        for (slot, cycle, interval, data), colour in zip(rows, COLOURS, strict=False):
            samples = [finite(value) for (value,) in struct.iter_unpack("<f", data)]
            kept = _extremes(samples)
            axes.plot([at * interval / per for at in kept], [samples[at] for at in kept], color=colour)
            plot.key(
                "-", colour, f"cycle {number(cycle)}" if cycles.count(cycle) == 1 and any(cycles) else slot
            )
    return plot


def _extremes(samples: list[float]) -> list[int]:
    """Where the lowest and the highest sample of each stretch are."""
    width, kept = len(samples) // _BINS + 1, set()
    for start in range(0, len(samples), width):
        stretch = range(start, min(start + width, len(samples)))
        kept |= {min(stretch, key=samples.__getitem__), max(stretch, key=samples.__getitem__)}
    return sorted(kept)
