"""The record of an AC crack detector."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from calibration.records.base import Converted, Record, row_by_row
from calibration.sensors.ac_resistance import ac_resistance
from notation.yaml import In

SENSE, BOARD = "sense", "board"
# Below this share of the board's voltage, the sense voltage is noise.
_LEAST_SENSE = 0.025


class DetectorRecord(Record):
    """Converts the two AC voltages of a crack detector to a resistance."""

    kind = "detector"
    unit = "Ω"

    frequency: Annotated[float | None, In("Hz", above=0)] = None
    """The frequency at which it was calibrated."""
    sense_resistor: Annotated[float, In("Ω", above=0)]
    """Its resistance as the two voltmeters measure it, which includes their gain errors."""
    leads: Annotated[float, In("Ω")] = 0.0
    """The resistance in series with the string at the `board` voltmeter. It is subtracted."""

    @property
    def columns(self) -> tuple[str, ...]:
        return (SENSE, BOARD)

    def convert(self, raw: Mapping[str, Sequence[float]]) -> Converted:
        return row_by_row("resistance_ohm", self._ohms, raw[SENSE], raw[BOARD])

    def _ohms(self, sense: float, board: float) -> float:
        if min(sense, board) < 0:
            raise ValueError("an AC voltage cannot be negative")
        if not sense > _LEAST_SENSE * board:
            raise ValueError("no signal flows: the string is open")
        return ac_resistance(board, sense, self.sense_resistor) - self.leads
