"""Platinum resistance thermometers, by IEC 60751."""

import math

A, B, C = 3.9083e-3, -5.775e-7, -4.183e-12
# The standard's range, −200 to 850 °C, as a ratio to the resistance at 0 °C.
_LOWEST, _HIGHEST = 0.1852, 3.9048


def rtd_ratio(celsius: float) -> float:
    """The resistance at this temperature, divided by that at 0 °C."""
    return 1 + A * celsius + B * celsius**2 + (C * (celsius - 100) * celsius**3 if celsius < 0 else 0.0)


def rtd_temperature(ohms: float, r0: float) -> float:
    """The temperature in °C. A resistance outside the standard's range raises ValueError."""
    ratio = ohms / r0
    if not _LOWEST <= ratio <= _HIGHEST:
        raise ValueError(f"the Pt{r0:g} sensor is {'shorted' if ratio < _LOWEST else 'open'}")
    t = 2 * (ratio - 1) / (A + math.sqrt(A * A + 4 * B * (ratio - 1)))
    for _ in range(3 if t < 0 else 0):
        error = rtd_ratio(t) - ratio
        t -= error / (A + 2 * B * t + C * (4 * t - 300) * t * t)
    return t
