"""The bench keys of a source meter."""

from typing import Literal

from instruments.bases.declared_channels import base_unit
from instruments.bases.supply import SupplyOutput, SupplySignal
from instruments.roles.source_meter import PulseSettings
from instruments.settings import Identifier, InstrumentSettings
from notation.yaml import Context


class SourceMeterSignal(SupplySignal):
    """A signal of a source meter: its voltage or its current, or the voltage during a pulse."""

    pulse: PulseSettings | None = None
    """Read the voltage during a pulse of current, in place of reading what the output does."""

    def check(self, context: Context) -> None:
        base_unit(self.unit, *(("V",) if self.pulse else ("V", "A")))


class SourceMeterSettings(InstrumentSettings):
    """The bench keys of a source meter."""

    write_terminator: Literal["LF", "CR", "CRLF"] = "CRLF"
    wires: Literal["2", "4"] = "4"
    terminals: Literal["front", "rear"] = "front"
    outputs: dict[Identifier, SupplyOutput] = {}
    signals: dict[Identifier, SourceMeterSignal] = {}

    def check(self, context: Context) -> None:
        for signal in self.signals.values():
            if signal.pulse and self.outputs:
                message = "a pulse would switch the declared output off; keep either the output or the pulse"
                context.problems.error(signal.at("pulse"), message)
