"""Fits one cycle of a periodic force to the samples of several, so that noise does not raise its peaks."""

from functools import lru_cache

import numpy as np

from calibration.sensors.bridge import Floats

_MOST_HARMONICS = 6
_PHASES = 360
# Harmonics that the meter's aperture damps below this cannot be restored.
_LEAST_PASSED = 0.7


def fit_cycle(samples: Floats, step: float, aperture: float) -> tuple[float, float, float]:
    """The peak, the valley and the fundamental's amplitude. `step` and `aperture` are in cycles."""
    solve, draw = _matrices(len(samples), step, aperture)
    terms = solve @ samples
    cycle = draw @ terms
    return float(cycle.max()), float(cycle.min()), float(np.hypot(terms[1], terms[2]))


@lru_cache(maxsize=64)
def _matrices(count: int, step: float, aperture: float) -> tuple[Floats, Floats]:
    orders = range(2, min(_MOST_HARMONICS, count // 4) + 1)
    harmonics = [1, *(order for order in orders if np.sinc(order * aperture) >= _LEAST_PASSED)]

    def basis(phases: Floats, width: float) -> Floats:
        waves = [
            np.sinc(order * width) * wave(2 * np.pi * order * phases)
            for order in harmonics
            for wave in (np.cos, np.sin)
        ]
        return np.column_stack([np.ones_like(phases), *waves])

    sampled = basis(np.arange(count, dtype=float) * step, aperture)
    return np.linalg.pinv(sampled).astype(np.float64), basis(np.arange(_PHASES, dtype=float) / _PHASES, 0.0)
