"""A load cell, from force to bridge voltages. It shares no equation with the controller's conversion."""

from collections.abc import Sequence
from typing import Annotated, Any

from notation.problems import InputError, suggest
from notation.yaml import In, Interval, Name, Number, Section

# R0(t) = R0 (1 + a (t − 25) + b (t − 25)²), typical of N-type silicon.
_A, _B = 1.2e-3, 5e-6
_FOIL_OHMS = 350.0
# The share of `bending` at each gauge, in order round the beam.
_ROUND_THE_BEAM = (0.92, 0.39, -0.92, -0.39)


class GaugeTruth(Section):
    """The true constants of one strain gauge, where they differ from the calibration record."""

    r0: Annotated[float | None, In("Ω", above=0)] = None
    c1: Number | None = None
    c2: Number | None = None


class LoadCellTruth(Section):
    """The true constants of a load cell. Any that is not given comes from the calibration record."""

    gauges: dict[Name, GaugeTruth] = {}
    modulus: Annotated[float | None, In("Pa", above=0)] = None
    sensitivity: Annotated[float | None, In("mV/V")] = None
    zero: Annotated[float | None, In("mV/V")] = None
    supply: Annotated[float | None, In("V", at_least=0)] = None
    tare: Annotated[float | None, In("N")] = None
    bending: Annotated[float, In("%", at_least=0, at_most=1000)] = 10.0
    """The bending strain, as a share of the axial strain."""
    drift: Annotated[float, In("N", at_least=0)] = 0.03
    """The drift of each gauge's zero in the first hour. It grows with the square root of time."""
    temperature: Annotated[float, In("°C")] = 25.0
    temperature_swing: Annotated[float, In("K", difference=True, at_least=0)] = 2.0
    """The change from the lowest to the highest, once in `swing_period`."""
    swing_period: Interval = 86400.0


class Beam:
    """A load cell's beam with its gauges, which turns a force into bridge voltages.

    `record` holds the stated constants. `broken` maps a gauge to `open` or `detached`.
    """

    def __init__(self, record: Any, truth: LoadCellTruth) -> None:
        for name, gauge in truth.gauges.items():
            if name not in record.gauges:
                message = f"the calibration record has no gauge {name!r}; {suggest(name, record.gauges)}"
                raise InputError(message, gauge.at())
        self.celsius = truth.temperature
        self.shunt = 0.0
        self.broken: dict[str, str] = {}
        self.offsets = dict.fromkeys(record.columns, 0.0)
        self._true = record.model_copy(
            update=_given(truth, "modulus", "sensitivity", "zero", "supply", "tare")
        )
        self._gauges = {
            name: gauge.model_copy(update=_given(truth.gauges.get(name), "r0", "c1", "c2"))
            for name, gauge in record.gauges.items()
        }
        names = list(record.gauges)
        order = record.faces or [*names[::2], *names[1::2]]
        shares = {4: _ROUND_THE_BEAM, 2: (1.0, -1.0)}.get(len(names), (0.0,) * len(names))
        self._shares = {
            name: 1 + truth.bending / 100 * share for name, share in zip(order, shares, strict=True)
        }

    def volts(self, name: str, forces: Sequence[float]) -> list[float]:
        true = self._true
        if name == "supply":
            return [true.supply] * len(forces)
        warming = 1 + _A * (self.celsius - 25) + _B * (self.celsius - 25) ** 2
        if name == "unloaded":
            return self._bridge(true.unloaded, [true.unloaded.r0 * warming] * len(forces))
        fault = self.broken.get(name)
        if name not in self._gauges:
            return [true.supply / 2] * len(forces) if fault == "open" else self._foil(name, forces)
        gauge, per_newton = self._gauges[name], 1 / (true.modulus * true.area)
        share, offset = (0.0 if fault else self._shares[name]), true.tare + self.offsets[name]
        r0, c1, c2 = 1e12 if fault == "open" else gauge.r0 * warming, gauge.c1, gauge.c2
        strains = [(force * share + offset) * per_newton for force in forces]
        ohms = [r0 * (1 + c1 * strain + c2 * strain * strain) for strain in strains]
        if self.shunt:
            ohms = [one * self.shunt / (one + self.shunt) for one in ohms]
        return self._bridge(gauge, ohms)

    def _bridge(self, arms: Any, ohms: list[float]) -> list[float]:
        supply, r2 = self._true.supply, arms.r2
        fixed = supply * arms.r3 / (arms.r3 + arms.r1)
        return [fixed - supply * r2 / (one + r2) for one in ohms]

    def _foil(self, name: str, forces: Sequence[float]) -> list[float]:
        true = self._true
        per_newton = true.sensitivity / 1000 / true.capacity
        rest = true.zero / 1000 + per_newton * (true.tare + self.offsets[name])
        if self.shunt:
            rest += _FOIL_OHMS / (4 * self.shunt + 2 * _FOIL_OHMS)
        slope = 0.0 if name in self.broken else per_newton
        return [true.supply * (rest + slope * force) for force in forces]


def _given(section: Section | None, *keys: str) -> dict[str, float]:
    return {key: value for key in keys if (value := getattr(section, key, None)) is not None}
