"""Plots a few sampled waveforms of each signal on top of each other, from the first to the last."""

import numpy as np

from hil.record.reader import Run
from hil.record.thinning import sample_extremes
from hil.record.waveforms import WaveformSeries, list_waveform_series, waveforms_at
from hil.report.figures import COLOURS, Plot, drawing, time_unit
from hil.report.traces import finite
from notation.display import counted, number

_MOST_SIGNALS, _SHOWN, _BINS = 6, 4, 500


def waveform_plots(run: Run) -> list[Plot]:
    return [_plot(run, series) for series in list_waveform_series(run)[:_MOST_SIGNALS]]


def _plot(run: Run, series: WaveformSeries) -> Plot:
    signal, unit, count = series
    indexes = sorted({round(step * (count - 1) / (_SHOWN - 1)) for step in range(_SHOWN)})
    shown = waveforms_at(run, series, indexes)
    longest = max((one["interval_s"] * len(one["samples"]) for one in shown), default=0)
    per, x_unit = time_unit(longest)
    plot = Plot(f"Waveforms of {signal}", f"{len(shown)} of {counted(count, 'waveform')} in the record.")
    cycles = [one["cycle"] for one in shown]
    with drawing(plot, f"Time, {x_unit}", f"{signal}, {unit}", 2.2) as axes:
        for one, colour in zip(shown, COLOURS, strict=False):
            samples = np.array([finite(value) for value in one["samples"]])
            kept = np.union1d(*sample_extremes(samples, len(samples) // _BINS + 1))
            axes.plot(kept * one["interval_s"] / per, samples[kept], color=colour)
            by_cycle = cycles.count(one["cycle"]) == 1 and any(cycles)
            plot.key("-", colour, f"cycle {number(one['cycle'])}" if by_cycle else one["slot"])
    return plot
