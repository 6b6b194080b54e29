"""The bench keys of a source meter."""

from typing import Annotated, Literal

from instruments.bases.declared_channels import base_unit
from instruments.bases.supply import SupplyOutput, SupplySignal
from instruments.roles.source_meter import Pulse, SourceMeter
from instruments.settings import Identifier, InstrumentSettings
from notation.problems import InputError
from notation.units import show
from notation.yaml import Context, In, Section


class PulseSettings(Section):
    current: Annotated[float, In("A", at_least=1e-6)]
    voltage_limit: Annotated[float, In("V", at_least=0.01)]
    """A specimen that needs more is an open circuit."""
    delay: Annotated[float, In("s", at_least=0, at_most=60)] = 0.001
    """From switching on to the start of the reading."""
    nplc: Annotated[float, In("", at_least=0.01, at_most=10)] = 1.0
    """The aperture, in cycles of the mains."""

    def on(self, meter: SourceMeter) -> Pulse:
        """The pulse, once it is known that this instrument can give it."""
        volts, amps = meter.limits(1)
        for key, most, unit in (("current", amps, "A"), ("voltage_limit", volts, "V")):
            if getattr(self, key) > most:
                raise InputError(
                    f"{key}: {meter.name} gives at most {show(most, unit)}; lower it", self.at(key)
                )
        return Pulse(self.current, self.voltage_limit, self.delay, self.nplc)


class SourceMeterSignal(SupplySignal):
    pulse: PulseSettings | None = None
    """Read the voltage during a pulse of current, in place of reading what the output does."""

    def check(self, context: Context) -> None:
        base_unit(self.unit, *(("V",) if self.pulse else ("V", "A")))


class SourceMeterSettings(InstrumentSettings):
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
