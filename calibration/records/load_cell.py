"""The record of a load cell: strain gauges on a beam, or a linear bridge rated in mV/V."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

from calibration.records.base import Converted, Record
from notation.yaml import Context, In, Name, Number, Section

if TYPE_CHECKING:
    from calibration.sensors.load_cell import GaugeCell, LinearCell

BRIDGE, SUPPLY, UNLOADED = "bridge", "supply", "unloaded"
BENDING = "bending_N"

Ohms = Annotated[float, In("Ω", above=0, at_most=1e6)]
_OUTPUT = In("mV/V", at_least=-500, at_most=500)


class QuarterBridge(Section):
    """The resistances of a bridge with one strain gauge."""

    r0: Ohms
    """The gauge's resistance at 25 °C, free of strain."""
    r1: Ohms
    r2: Ohms
    """The resistor in series with the gauge. `r1` and `r3` make the other arm."""
    r3: Ohms


class GaugeConstants(QuarterBridge):
    """A strain gauge in its bridge, with the curve from strain to resistance."""

    c1: Number
    """The gauge factor: R = r0 (1 + c1 ε + c2 ε²)."""
    c2: Number = 0.0
    zero: Ohms | None = None
    """It replaces `r0`, once a calibration has measured it."""
    curvature: Number = 1.0
    """From a calibration: a factor on `c2`."""

    def check(self, context: Context) -> None:
        if self.c1 == 0:
            context.problems.error(self.at("c1"), "c1 is the gauge factor, and cannot be zero")


class LoadCellRecord(Record):
    """Converts the bridge voltages of a load cell to a force."""

    kind = "load-cell"
    unit = "N"

    supply: Annotated[float, In("V", at_least=0.1, at_most=100)]
    """The bridges' supply, where it is not measured."""
    tare: Annotated[float, In("N")] = 0.0
    """What the cell shows at no load. It is subtracted."""
    span: Annotated[float, In("", at_least=0.1, at_most=10)] = 1.0
    """From a calibration: the true force for each newton that the other constants give."""

    gauges: dict[Name, GaugeConstants] = {}
    """One gauge, two on opposite faces, or four. Each has its own quarter bridge."""
    modulus: Annotated[float | None, In("Pa", above=0)] = None
    area: Annotated[float | None, In("m^2", above=0)] = None
    unloaded: QuarterBridge | None = None
    """A free gauge at the same temperature, which corrects the others."""
    faces: tuple[Name, ...] = ()
    """The four gauges in order around the beam. This makes the check of the gauges stricter."""
    agreement: Annotated[float, In("N", above=0)] = 1.0
    """How far the two opposite pairs may differ, beyond 5 % of the load."""

    sensitivity: Annotated[float | None, _OUTPUT] = None
    """In place of `gauges`: a linear bridge's output at its `capacity`."""
    capacity: Annotated[float | None, In("N", above=0)] = None
    zero: Annotated[float, _OUTPUT] = 0.0
    """A linear bridge's output at no load."""
    resistance: Ohms = 350.0
    """The resistance of one arm of a linear bridge, for a shunt calibration."""

    def check(self, context: Context) -> None:
        super().check(context)
        if bool(self.gauges) == (self.sensitivity is not None):
            raise ValueError("a load cell needs either `gauges`, or a `sensitivity` in mV/V")
        of_gauges = ("modulus", "area", "unloaded", "faces", "agreement")
        of_bridge = ("capacity", "zero", "resistance")
        needed, foreign = (of_gauges[:2], of_bridge) if self.gauges else (of_bridge[:1], of_gauges)
        for key in needed:
            if getattr(self, key) is None:
                raise ValueError(f"the key {key!r} is missing; add it")
        for key in self.model_fields_set.intersection(foreign):
            other = "a `sensitivity`" if self.gauges else "`gauges`"
            context.problems.error(self.at(key), f"`{key}` belongs to a cell with {other}; remove it")
        if self.sensitivity == 0:
            context.problems.error(self.at("sensitivity"), "the sensitivity cannot be zero")
        if len(self.gauges) not in (0, 1, 2, 4):
            context.problems.error(self.at("gauges"), "bending cancels only with two gauges or with four")
        for name in self.gauges.keys() & {SUPPLY, UNLOADED}:
            context.problems.error(self.at("gauges"), f"{name!r} has a meaning of its own; rename that gauge")
        if self.faces and (len(self.faces) != 4 or set(self.faces) != set(self.gauges)):
            context.problems.error(self.at("faces"), "`faces` must name each of four gauges once")

    @property
    def columns(self) -> tuple[str, ...]:
        return (BRIDGE,) if self.sensitivity else tuple(self.gauges)

    @property
    def optional_columns(self) -> tuple[str, ...]:
        return (SUPPLY, UNLOADED) if self.unloaded else (SUPPLY,)

    @property
    def cell(self) -> "GaugeCell | LinearCell":
        # numpy is loaded only once there is something to convert.
        from calibration.sensors.bridge import Gauge
        from calibration.sensors.load_cell import GaugeCell, LinearCell

        if self.sensitivity and self.capacity:
            return LinearCell(BRIDGE, self.sensitivity / 1000 / self.span, self.capacity, self.zero / 1000)
        assert self.modulus and self.area
        gauges = {
            name: Gauge(g.zero or g.r0, g.c1, g.c2 * g.curvature, g.r1, g.r2, g.r3)
            for name, g in self.gauges.items()
        }
        free = self.unloaded
        unloaded = Gauge(free.r0, 1.0, 0.0, free.r1, free.r2, free.r3) if free else None
        return GaugeCell(gauges, self.modulus * self.area * self.span, self.agreement, unloaded, self.faces)

    def convert(self, raw: Mapping[str, Sequence[float]]) -> Converted:
        forces = self.cell.forces(raw, raw.get(SUPPLY, self.supply), self.tare)
        columns = {"force_N": forces.axial.tolist()}
        if len(self.gauges) > 1:
            columns[BENDING] = forces.bending.tolist()
        return Converted(columns, forces.problems)
