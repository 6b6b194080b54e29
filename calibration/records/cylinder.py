"""The record of a pneumatic cylinder: the force that each set point of its regulator gives."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from calibration.records.base import Converted, Record, row_by_row
from calibration.sensors.cylinder import Piston, Stroke
from notation.yaml import In, Section

PRESSURE, DIRECTION = "pressure", "direction"


class StrokeConstants(Section):
    """The constants of one direction of a cylinder: force = gain × pressure + offset.

    Friction is subtracted while the force rises, and added while it falls.
    """

    gain: Annotated[float, In("N/bar", above=0)]
    offset: Annotated[float, In("N")] = 0.0
    friction: Annotated[float, In("N", at_least=0)] = 0.0
    """Half of the hysteresis."""


class CylinderRecord(Record):
    """Converts a cylinder's pressure to its force."""

    kind = "cylinder"
    unit = "N"

    regulator: Annotated[float | None, In("bar/V", above=0)] = None
    """The scale that the bench stated for its regulator."""
    push: StrokeConstants
    pull: StrokeConstants

    @property
    def piston(self) -> Piston:
        return Piston(*(Stroke(one.gain, one.friction, one.offset) for one in (self.push, self.pull)))

    @property
    def columns(self) -> tuple[str, ...]:
        return (PRESSURE,)

    @property
    def optional_columns(self) -> tuple[str, ...]:
        return (DIRECTION,)

    def unit_of(self, column: str) -> str:
        return "bar" if column == PRESSURE else ""

    def convert(self, raw: Mapping[str, Sequence[float]]) -> Converted:
        directions = raw.get(DIRECTION, [0.0] * len(raw[PRESSURE]))
        return row_by_row("force_N", self.piston.force_at, raw[PRESSURE], directions)
