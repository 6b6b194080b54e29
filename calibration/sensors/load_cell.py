"""Force from a load cell's bridge voltages, sample by sample.

A sine force does not give a sine voltage, so convert first and take peaks afterwards.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calibration.sensors.bridge import Floats, Gauge

UNLOADED = "unloaded"

# No gauge survives the strain that would change its resistance by these factors.
_SHORTED, _OPEN = 0.3, 3.0
_UNLOADED_SPAN = 0.2
_LEAST_SUPPLY = 0.1
_AGREEMENT_SHARE = 0.05
_DETACHED_SHARE = 0.25
_OVERLOAD = 1.5
_DEAD_BRIDGE = 2e-5  # volts per volt


class Forces(NamedTuple):
    """The forces in newtons, with one value for each sample. The samples in `problems` are NaN.

    `bending` is the axial force that would strain the beam's surface as much as the bending does. `gauges`
    has a row for each gauge: the force that this gauge would report alone.
    """

    axial: Floats
    bending: Floats
    gauges: Floats
    problems: dict[int, str]


@dataclass(frozen=True)
class GaugeCell:
    """Gauges on the faces of a beam, each in its own bridge. Averaging their strains cancels bending."""

    gauges: Mapping[str, Gauge]
    stiffness: float  # modulus times area
    agreement: float = 1.0  # newtons by which the two opposite pairs may differ, beyond 5 % of the load
    unloaded: Gauge | None = None
    faces: Sequence[str] = ()  # the gauges in order round the beam, if that is known

    def forces(
        self, volts: Mapping[str, ArrayLike], supply: ArrayLike, tare: Sequence[float] | float = 0.0
    ) -> Forces:
        """`tare` is what the gauges report at no load. With `unloaded` in `volts`, temperature cancels."""
        problems: dict[int, str] = {}
        size = np.size(volts[next(iter(self.gauges))])
        excitation = _excitation(supply, size, problems)
        warming = self._warming(volts, excitation, problems)
        each = np.empty((len(self.gauges), size))
        ratios = np.divide([np.ravel(volts[name]) for name in self.gauges], excitation)
        for row, ratio, (name, gauge) in zip(each, ratios, self.gauges.items(), strict=True):
            ohms = gauge.resistance(ratio) / warming
            row[:] = gauge.strain(ohms) * self.stiffness
            if np.isnan(row).any() or ohms.max(initial=0) > _OPEN * gauge.r0:
                _note(problems, np.isnan(ohms), f"gauge {name} has no reading")
                _note(problems, ohms > _OPEN * gauge.r0, f"gauge {name} is open")
            _note(problems, ohms < _SHORTED * gauge.r0, f"gauge {name} is shorted")
            _note(problems, np.isnan(row), f"gauge {name} is past the turn of its curve: it is overloaded")
        each[:, list(problems)] = np.nan
        each -= np.reshape(tare, (-1, 1))
        axial = each.mean(axis=0)
        for index in np.flatnonzero(self._disagree(each, axial)):
            problems[int(index)] = self._odd_one(each[:, index])
            axial[index] = np.nan
        bending = np.sqrt(np.square(each - axial).sum(axis=0) / 2)
        # Unequal bridges do not all pass through 0 V together, unless their supply is off.
        if (is_dead := np.abs(ratios).max(axis=0) < _DEAD_BRIDGE).any():
            is_dead &= np.minimum(np.abs(axial), bending) > self.agreement
            _note(problems, is_dead, "every bridge shows 0 V: their supply is off")
            axial[is_dead] = bending[is_dead] = each[:, is_dead] = np.nan
        return Forces(axial, bending, each, problems)

    def _warming(
        self, volts: Mapping[str, ArrayLike], excitation: Floats, problems: dict[int, str]
    ) -> Floats | float:
        """The factor by which temperature has changed every gauge's resistance."""
        if self.unloaded is None or UNLOADED not in volts:
            return 1.0
        factor = self.unloaded.resistance(np.divide(volts[UNLOADED], excitation)) / self.unloaded.r0
        broken = ~(np.abs(factor - 1) < _UNLOADED_SPAN)
        _note(problems, broken, "the unloaded gauge is open, shorted or unread")
        return np.where(broken, 1.0, factor)

    def _disagree(self, each: Floats, axial: Floats) -> ArrayLike:
        """Which samples have pairs of opposite gauges with different means. Bending cannot cause that."""
        if len(each) != 4:
            return False
        names = list(self.gauges)
        # Where the faces are not known, any of the three pairings may be the true one.
        pairs = [[names.index(name) for name in self.faces[::2]]] if self.faces else [[0, 1], [0, 2], [0, 3]]
        mismatch = np.min([np.abs(each[one] + each[other] - 2 * axial) for one, other in pairs], axis=0)
        return np.asarray(mismatch > self.agreement + _AGREEMENT_SHARE * np.abs(axial))

    def _odd_one(self, each: Floats) -> str:
        _, second, third, _ = np.sort(each)
        middle = (second + third) / 2
        odd = int(np.argmax(np.abs(each - middle)))
        fault = "is detached" if abs(each[odd]) < _DETACHED_SHARE * abs(middle) else "disagrees"
        name = list(self.gauges)[odd]
        return f"gauge {name} {fault}: it shows {each[odd]:z.1f} N, and the others about {middle:z.1f} N"


@dataclass(frozen=True)
class LinearCell:
    """A full bridge whose output is proportional to the force. Outputs are in volts per volt."""

    name: str
    sensitivity: float  # at `capacity`
    capacity: float
    zero: float = 0.0

    def forces(
        self, volts: Mapping[str, ArrayLike], supply: ArrayLike, tare: Sequence[float] | float = 0.0
    ) -> Forces:
        problems: dict[int, str] = {}
        ratio = np.divide(volts[self.name], _excitation(supply, np.size(volts[self.name]), problems))
        force = (ratio - self.zero) * (self.capacity / self.sensitivity)
        _note(problems, np.isnan(force), "the bridge has no reading")
        _note(problems, np.abs(force) > _OVERLOAD * self.capacity, "the bridge is open or overloaded")
        force[list(problems)] = np.nan
        each = force - np.reshape(tare, (1, 1))
        return Forces(each[0], each[0] * 0.0, each, problems)


def _excitation(supply: ArrayLike, size: int, problems: dict[int, str]) -> Floats:
    volts = np.full(size, supply, dtype=float)
    is_off = ~((volts >= _LEAST_SUPPLY) & np.isfinite(volts))
    _note(problems, is_off, "the bridge supply is off or unread")
    return np.where(is_off, 1.0, volts)


def _note(problems: dict[int, str], where: ArrayLike, problem: str) -> None:
    for index in np.flatnonzero(where):
        problems.setdefault(int(index), problem)
