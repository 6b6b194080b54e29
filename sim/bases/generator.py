"""Function generators of the 33220A and 33500 families."""

import math
from collections.abc import Callable, Collection
from typing import Any, ClassVar

from notation.units import convert
from sim.bases.scpi_device import Arguments, ScpiDevice, command
from sim.bases.scpi_syntax import ScpiError, argument, boolean, choice, number, within
from sim.device import DeviceWorld
from sim.distortion import Channel, Distortion
from sim.links.in_process import Reply

_SOURCE_OHMS = 50.0
_HIGHEST = 10.0


class Connector:
    """One channel of a generator. `amplitude` (peak to peak) and `offset` are into a high impedance."""

    def __init__(self) -> None:
        self.load = _SOURCE_OHMS
        self.on_burst: Callable[[], None] = lambda: None
        self.to_load = Distortion()  # a plant multiplies what it takes by this gain
        self.reset()

    def reset(self) -> None:
        self.is_on = False
        self.shape = "SIN"
        self.frequency = 1000.0
        self.amplitude = 0.1 / self.share
        self.offset = 0.0
        self.unit = "VPP"
        self.since = 0.0  # when the waveform last began
        self.bursts = False
        self.burst_mode = "TRIG"
        self.burst_cycles = 1.0
        self.burst_phase = 0.0  # in degrees
        self.trigger_source = "IMM"
        self.burst_ends = 0.0

    @property
    def moves_until(self) -> float:
        """The time at which the output stops changing. It is infinite for self-triggered bursts."""
        if not self.is_on or self.shape == "DC" or (self.bursts and self.burst_mode == "GAT"):
            return 0.0
        return self.burst_ends if self.bursts and self.trigger_source != "IMM" else math.inf

    @property
    def resting_level(self) -> float:
        if not self.is_on:
            return 0.0
        swing = 0.0 if self.shape == "DC" else math.sin(math.radians(self.burst_phase)) * self.amplitude / 2
        return self.offset + swing

    @property
    def share(self) -> float:
        """The part of the source voltage that the stated load would get. Every number is scaled by it."""
        return 1.0 if math.isinf(self.load) else self.load / (self.load + _SOURCE_OHMS)

    @property
    def peak_to_peak_per_unit(self) -> float:
        return 1.0 if self.unit == "VPP" else 2.0 if self.shape == "SQU" else 2 * math.sqrt(2)


class Generator(ScpiDevice):
    """A simulated function generator. A plant reads its `connectors`."""

    channel_count: ClassVar[int]
    least_amplitude: ClassVar[float]
    most_cycles: ClassVar[int]
    number_format: ClassVar[str]

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        self.connectors = {number + 1: Connector() for number in range(self.channel_count)}
        super().__init__(name, settings, world)
        self.to_load.update({number: connector.to_load for number, connector in self.connectors.items()})

    def power_on(self) -> None:
        for connector in self.connectors.values():
            connector.load = _SOURCE_OHMS
        super().power_on()

    def reset(self) -> None:
        for connector in self.connectors.values():
            connector.reset()
        self.sync_is_on, self.sync_source = True, 1
        self._flag_is_wanted = False

    def is_energised(self) -> bool:
        standing = {output.channel or 1 for output in self.settings.outputs.values() if output.safe}
        return any(connector.is_on for number, connector in self.connectors.items() if number not in standing)

    def level(self, output: str) -> float:
        declared = self.settings.outputs[output]
        connector = self.connectors[declared.channel or 1]
        volts = connector.offset if declared.shape == "dc" else connector.amplitude
        return convert(connector.to_load(volts if connector.is_on else 0.0), "V", declared.unit)

    def output_channels(self) -> Collection[Channel]:
        return self.connectors.keys()

    def set_levels(self, channel: Channel) -> dict[str, float]:
        own = self.connectors[int(channel)]
        swing = 0.0 if own.shape == "DC" else own.amplitude / 2
        return {"V": (abs(own.offset) + swing) * own.is_on}

    def trip(self, channel: Channel) -> None:
        self.connectors[int(channel)].is_on = False

    @property
    def addressed(self) -> Connector:
        if self.suffix not in self.connectors:
            raise ScpiError(-114)
        return self.connectors[self.suffix]

    def clamped(self, text: str, low: float, high: float, default: float | None = None) -> float:
        """These generators apply the nearest value that they can, and queue an error."""
        value = number(text, low, high, default)
        if not low - 1e-9 <= value <= high + 1e-9:
            self.report(ScpiError(-222))
        return min(max(value, low), high)

    def real(self, value: float) -> str:
        return format(9.9e37 if math.isinf(value) else value, self.number_format)

    @command("[SOURce#:]FUNCtion[:SHAPe]")
    def set_shape(self, arguments: Arguments) -> None:
        self.addressed.shape = choice(argument(arguments), "SINusoid", "SQUare", "RAMP", "DC")
        self.addressed.since = self.world.time

    @command("[SOURce#:]FUNCtion[:SHAPe]?")
    def _shape(self, arguments: Arguments) -> str:
        return self.addressed.shape

    @command("[SOURce#:]FREQuency")
    def set_frequency(self, arguments: Arguments) -> None:
        self.addressed.frequency = self.clamped(argument(arguments), 1e-6, 20e6, 1000.0)

    @command("[SOURce#:]FREQuency?")
    def _frequency(self, arguments: Arguments) -> str:
        return self.real(self.addressed.frequency)

    @command("[SOURce#:]VOLTage[:AMPLitude]")
    def set_amplitude(self, arguments: Arguments) -> None:
        connector = self.addressed
        factor = connector.share / connector.peak_to_peak_per_unit
        most = 2 * (_HIGHEST - (0.0 if connector.shape == "DC" else abs(connector.offset)))
        connector.amplitude = (
            self.clamped(argument(arguments), self.least_amplitude * factor, most * factor) / factor
        )

    @command("[SOURce#:]VOLTage[:AMPLitude]?")
    def _amplitude(self, arguments: Arguments) -> str:
        connector = self.addressed
        return self.real(connector.amplitude * connector.share / connector.peak_to_peak_per_unit)

    @command("[SOURce#:]VOLTage:OFFSet")
    def set_offset(self, arguments: Arguments) -> None:
        connector = self.addressed
        most = (_HIGHEST - (0.0 if connector.shape == "DC" else connector.amplitude / 2)) * connector.share
        connector.offset = self.clamped(argument(arguments), -most, most, 0.0) / connector.share

    @command("[SOURce#:]VOLTage:OFFSet?")
    def _offset(self, arguments: Arguments) -> str:
        return self.real(self.addressed.offset * self.addressed.share)

    @command("[SOURce#:]VOLTage:UNIT")
    def _set_unit(self, arguments: Arguments) -> None:
        self.addressed.unit = choice(argument(arguments), "VPP", "VRMS")

    @command("[SOURce#:]VOLTage:UNIT?")
    def _unit(self, arguments: Arguments) -> str:
        return self.addressed.unit

    @command("OUTPut#:LOAD")
    def _set_load(self, arguments: Arguments) -> None:
        text = argument(arguments)
        self.addressed.load = (
            math.inf if text in ("INF", "INFINITY") else within(text, 1.0, 1e4, _SOURCE_OHMS)
        )

    @command("OUTPut#:LOAD?")
    def _load(self, arguments: Arguments) -> str:
        return self.real(self.addressed.load)

    @command("OUTPut#[:STATe]")
    def switch(self, arguments: Arguments) -> None:
        connector, is_on = self.addressed, boolean(argument(arguments))
        if is_on and not connector.is_on:
            if connector.burst_ends <= self.world.time:
                connector.since = self.world.time
            for key, output in self.settings.outputs.items():
                if (output.channel or 1) == self.suffix:
                    self.world.operated(f"{self.name}.{key}")
        connector.is_on = is_on

    @command("OUTPut#[:STATe]?")
    def _is_on(self, arguments: Arguments) -> str:
        return f"{self.addressed.is_on:d}"

    @command("[SOURce#:]BURSt:STATe")
    def set_bursts(self, arguments: Arguments) -> None:
        connector, bursts = self.addressed, boolean(argument(arguments))
        if bursts and connector.shape == "DC":
            raise ScpiError(-221)
        if bursts != connector.bursts:
            connector.bursts, connector.burst_ends = bursts, 0.0

    @command("[SOURce#:]BURSt:STATe?")
    def _bursts(self, arguments: Arguments) -> str:
        return f"{self.addressed.bursts:d}"

    @command("[SOURce#:]BURSt:MODE")
    def _set_burst_mode(self, arguments: Arguments) -> None:
        self.addressed.burst_mode = choice(argument(arguments), "TRIGgered", "GATed")

    @command("[SOURce#:]BURSt:MODE?")
    def _burst_mode(self, arguments: Arguments) -> str:
        return self.addressed.burst_mode

    @command("[SOURce#:]BURSt:NCYCles")
    def _set_cycles(self, arguments: Arguments) -> None:
        text = argument(arguments)
        endless = text in ("INF", "INFINITY")
        self.addressed.burst_cycles = math.inf if endless else round(self.clamped(text, 1, self.most_cycles))

    @command("[SOURce#:]BURSt:NCYCles?")
    def _cycles(self, arguments: Arguments) -> str:
        return self.real(self.addressed.burst_cycles)

    @command("[SOURce#:]BURSt:PHASe")
    def _set_phase(self, arguments: Arguments) -> None:
        self.addressed.burst_phase = self.clamped(argument(arguments), -360.0, 360.0, 0.0)

    @command("[SOURce#:]BURSt:PHASe?")
    def _phase(self, arguments: Arguments) -> str:
        return self.real(self.addressed.burst_phase)

    @command("TRIGger#:SOURce")
    def _set_trigger_source(self, arguments: Arguments) -> None:
        self.addressed.trigger_source = choice(argument(arguments), "IMMediate", "EXTernal", "BUS")

    @command("TRIGger#:SOURce?")
    def _trigger_source(self, arguments: Arguments) -> str:
        return self.addressed.trigger_source

    @command("OUTPut:SYNC[:STATe]")
    def _switch_sync(self, arguments: Arguments) -> None:
        self.sync_is_on = boolean(argument(arguments))

    @command("OUTPut:SYNC[:STATe]?")
    def _sync(self, arguments: Arguments) -> str:
        return f"{self.sync_is_on:d}"

    @command("*TRG")
    def _trigger(self, arguments: Arguments) -> None:
        now = self.world.time
        waiting = [one for one in self.connectors.values() if one.bursts and one.trigger_source == "BUS"]
        if not waiting:
            raise ScpiError(-211)
        for connector in waiting:
            if connector.burst_mode == "TRIG" and connector.burst_ends <= now:
                connector.since = now
                connector.burst_ends = now + connector.burst_cycles / connector.frequency
                connector.on_burst()

    def _seconds_to_go(self) -> float:
        return max(connector.burst_ends for connector in self.connectors.values()) - self.world.time

    async def _after_the_burst(self, answer: str | None) -> str | None:
        # Sleep in short steps, because another client may end the burst.
        while (seconds := self._seconds_to_go()) > 0:
            await self.world.sleep(min(seconds + 1e-6, 0.5))
        return answer

    def flag_completion(self, arguments: Arguments) -> None:
        self._flag_is_wanted = True

    def read_events(self, arguments: Arguments) -> str:
        if self._flag_is_wanted and self._seconds_to_go() <= 0:
            self._flag_is_wanted = False
            self.events |= 1
        return super().read_events(arguments)

    def await_completion(self, arguments: Arguments) -> Reply:
        return self._after_the_burst("1") if self._seconds_to_go() > 0 else "1"

    def wait(self, arguments: Arguments) -> Reply:
        return self._after_the_burst(None) if self._seconds_to_go() > 0 else None
