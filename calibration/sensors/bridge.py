"""A strain gauge in a quarter bridge. Every function takes whole arrays of samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Within 1 % of the parabola's turning point, the strain could be on either side of it.
_LEAST_DISCRIMINANT = 1e-4


class Gauge(NamedTuple):
    """A strain gauge with R = r0 (1 + c1 ε + c2 ε²), in its bridge.

    The gauge and `r2` make one arm of the bridge, and `r1` and `r3` make the other.
    """

    r0: float
    c1: float
    c2: float
    r1: float
    r2: float
    r3: float

    def resistance(self, ratio: ArrayLike) -> Floats:
        """The gauge's resistance, from the bridge voltage divided by its supply. An open gauge is `inf`."""
        share = np.maximum(self.r3 / (self.r3 + self.r1) - np.asarray(ratio, dtype=float), 0.0)
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self.r2 / share - self.r2)

    def strain(self, ohms: ArrayLike) -> Floats:
        """The strain at this resistance, or NaN beyond the turning point of the parabola.

        It is the root that passes through zero, in a form that stays exact when c2 is near zero.
        """
        linear = (np.asarray(ohms, dtype=float) / self.r0 - 1) / self.c1
        with np.errstate(invalid="ignore", over="ignore"):
            discriminant = 1 + 4 * self.c2 / self.c1 * linear
            root = np.sqrt(np.where(discriminant > _LEAST_DISCRIMINANT, discriminant, np.nan))
            return np.asarray(2 * linear / (1 + root))
