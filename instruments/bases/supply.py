"""DC supplies."""

import math
from abc import abstractmethod
from functools import partial
from typing import Annotated, ClassVar

from instruments import replies
from instruments.bases.declared_channels import DeclaredChannels, base_unit, scale
from instruments.bases.scpi_driver import Refused, ScpiDriver, Setting
from instruments.channels import Output, Reading, Signal
from instruments.errors import Unanswered
from instruments.level_format import BUILT_IN
from instruments.roles.supply import Supply
from instruments.settings import Identifier, InstrumentSettings, OutputSettings, SignalSettings
from notation.problems import InputError
from notation.units import show
from notation.yaml import Context, Count, In

VOLTS_TOLERANCE, AMPS_TOLERANCE = 0.002, 0.001


class SupplyOutput(OutputSettings):
    """An output of a supply. Its unit says whether it sets the voltage or the current. Zero is off."""

    channel: Count | None = None
    current_limit: Annotated[float | None, In("A", above=0)] = None
    voltage_limit: Annotated[float | None, In("V", above=0)] = None

    def check(self, context: Context) -> None:
        super().check(context)
        needed = "current_limit" if base_unit(self.unit, "V", "A") == "V" else "voltage_limit"
        if self.model_fields_set & {"current_limit", "voltage_limit"} != {needed}:
            raise ValueError(f"an output in {self.unit} needs a `{needed}`, and no other limit")


class SupplySignal(SignalSettings):
    """A signal of a supply. Its unit says whether it is the channel's voltage or its current."""

    channel: Count | None = None

    def check(self, context: Context) -> None:
        base_unit(self.unit, "V", "A")


class SupplySettings(InstrumentSettings):
    """The bench keys of a DC supply."""

    outputs: dict[Identifier, SupplyOutput] = {}
    signals: dict[Identifier, SupplySignal] = {}


class ScpiSupply(ScpiDriver, DeclaredChannels, Supply):
    """The base of drivers for SCPI supplies. A model gives its ratings and its commands."""

    Settings = SupplySettings
    ratings: ClassVar[dict[int, tuple[float, float]]]
    channels = (1, 2, 3)

    def __init__(self, name: str, settings: SupplySettings) -> None:
        super().__init__(name, settings)
        for key, output in settings.outputs.items():
            self.outputs[key] = self._output(output)
        for key, signal in settings.signals.items():
            base = base_unit(signal.unit, "V", "A")
            read = partial(
                self._measure,
                self.channel_of(signal),
                "VOLT" if base == "V" else "CURR",
                1 / scale(signal.unit, base),
            )
            self.signals[key] = Signal(signal.unit, read, 0.05)

    @abstractmethod
    def on(self, channel: int, volts: float, amps: float) -> list[Setting]: ...

    @abstractmethod
    def off(self, channel: int) -> list[Setting]: ...

    @abstractmethod
    def measuring(self, channel: int, quantity: str) -> str: ...

    def limits(self, channel: int) -> tuple[float, float]:
        return self.ratings[channel]

    async def apply(self, channel: int, volts: float, amps: float) -> None:
        await self.hold(self.on(channel, volts, amps))

    async def switch_off(self, channel: int) -> None:
        await self.release(self.off(channel))

    async def measure_voltage(self, channel: int) -> Reading:
        return await self._measure(channel, "VOLT")

    async def measure_current(self, channel: int) -> Reading:
        return await self._measure(channel, "CURR")

    async def _measure(self, channel: int, quantity: str, factor: float = 1.0) -> Reading:
        async def ask() -> Reading:
            reading = replies.reading((await self.ask([self.measuring(channel, quantity)]))[0])
            return reading._replace(value=reading.value * factor)

        try:
            return await self.attempt(ask)
        except (Unanswered, Refused) as error:
            return Reading.invalid(str(error))

    def _output(self, output: SupplyOutput) -> Output:
        channel, base = self.channel_of(output), base_unit(output.unit, "V", "A")
        factor, (volts, amps) = scale(output.unit, base), self.limits(channel)
        most, other, other_most = (
            (volts, output.current_limit, amps) if base == "V" else (amps, output.voltage_limit, volts)
        )
        highest = output.max if math.isfinite(output.max) else most / factor
        if highest * factor > most * (1 + 1e-9) or output.safe < 0 or not other or other > other_most:
            rating = f"from 0 to {show(volts, 'V')} and {show(amps, 'A')}"
            raise InputError(
                f"channel {channel} of {self.name} gives {rating}; lower the limits", output.at()
            )

        async def write(level: float) -> None:
            if level == 0:
                await self.switch_off(channel)
            else:
                await self.apply(
                    channel, *((level * factor, other) if base == "V" else (other, level * factor))
                )

        return Output(
            output.unit,
            write,
            output.safe,
            max(output.min, 0.0),
            highest,
            output.slew,
            rounding=BUILT_IN.rounded,
        )
