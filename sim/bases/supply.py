"""DC supplies."""

import math
from collections.abc import Callable, Collection
from typing import Any, ClassVar

from notation.units import convert
from sim.bases.scpi_device import Arguments, ScpiDevice, command
from sim.bases.scpi_syntax import argument, real, within
from sim.device import DeviceWorld, Probe
from sim.distortion import Channel, Distortion

_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
_MEASURING_TIME = 0.02


class Terminals:
    """One channel. `volts` and `amps` are its two limits, without sign, and both are zero while it is off.

    A plant sets `load` to a function that gives the volts and amperes that really result.
    """

    def __init__(self) -> None:
        self.volts = self.amps = 0.0
        self.load: Callable[[], tuple[float, float]] = lambda: (self.volts, 0.0)
        self.set_volts = self.set_amps = 0.0
        self.is_on = False
        self.is_tripped = False  # the protection holds the output off, whatever its switch says
        self.to_load = Distortion()
        self.overrides: dict[int, Callable[[], float]] = {}

    def update(self) -> None:
        if self.to_load.holds:
            return
        gain = self.to_load.gain if self.is_on and not self.is_tripped else 0.0
        self.volts, self.amps = abs(self.set_volts) * gain, self.set_amps * gain


class Supply(ScpiDevice):
    """A simulated DC supply. A plant connects its load to the `terminals`."""

    ratings: ClassVar[dict[int, tuple[float, float]]]  # volts, with their sign, and amperes

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        self.terminals = {number: Terminals() for number in self.ratings}
        super().__init__(name, settings, world)
        self.to_load.update({number: channel.to_load for number, channel in self.terminals.items()})

    def reset(self) -> None:
        self.selected = 1
        for number, channel in self.terminals.items():
            channel.set_volts, channel.set_amps, channel.is_on = (
                0.0,
                float(int(self.ratings[number][1])),
                False,
            )
            channel.is_tripped = False
            channel.update()

    def addressed(self, arguments: Arguments, index: int) -> list[int]:
        """The channels that a command is for. `index` is where a channel list would stand."""
        raise NotImplementedError

    def changed(self, number: int) -> None:
        channel = self.terminals[number]
        was_off = not channel.volts
        channel.update()
        if was_off and channel.volts:
            for key, output in self.settings.outputs.items():
                if output.channel == number:
                    self.world.operated(f"{self.name}.{key}")

    def is_energised(self) -> bool:
        standing = {output.channel for output in self.settings.outputs.values() if output.safe}
        return any(self.set_levels(number)["V"] for number in self.terminals if number not in standing)

    def output_channels(self) -> Collection[Channel]:
        return self.terminals.keys()

    def set_levels(self, channel: Channel) -> dict[str, float]:
        own = self.terminals[int(channel)]
        is_on = own.is_on and not own.is_tripped
        return {"V": abs(own.set_volts) * is_on, "A": own.set_amps * is_on}

    def trip(self, channel: Channel) -> None:
        self.terminals[int(channel)].is_on = False
        self.changed(int(channel))

    def faults_changed(self) -> None:
        for channel in self.terminals.values():
            channel.update()

    def level(self, output: str) -> float:
        declared = self.settings.outputs[output]
        channel = self.terminals[declared.channel]
        if declared.current_limit:
            return convert(channel.volts, "V", declared.unit)
        return convert(channel.amps, "A", declared.unit)

    def attach(self, signal: str, probe: Probe) -> None:
        declared = self.settings.signals[signal]
        if declared.sim is not None:
            index = 1 if declared.unit.endswith(("A", "ampere")) else 0
            factor = convert(1.0, declared.unit, "VA"[index])
            self.terminals[declared.channel].overrides[index] = lambda: probe() * factor

    @command(f"[SOURce:]VOLTage{_LEVEL}")
    def _set_volts(self, arguments: Arguments) -> None:
        for number in self.addressed(arguments, 1):
            low, high = sorted((0.0, self.ratings[number][0]))
            self.terminals[number].set_volts = within(argument(arguments), low, high, 0.0)
            self.changed(number)

    @command(f"[SOURce:]CURRent{_LEVEL}")
    def _set_amps(self, arguments: Arguments) -> None:
        for number in self.addressed(arguments, 1):
            self.terminals[number].set_amps = within(argument(arguments), 0.0, self.ratings[number][1])
            self.changed(number)

    @command(f"[SOURce:]VOLTage{_LEVEL}?")
    def _volts(self, arguments: Arguments) -> str:
        return ",".join([real(self.terminals[number].set_volts) for number in self.addressed(arguments, 0)])

    @command(f"[SOURce:]CURRent{_LEVEL}?")
    def _amps(self, arguments: Arguments) -> str:
        return ",".join([real(self.terminals[number].set_amps) for number in self.addressed(arguments, 0)])

    @command("MEASure[:SCALar][:VOLTage][:DC]?")
    def _measure_volts(self, arguments: Arguments) -> str:
        return ",".join([self._measure(number, 0) for number in self.addressed(arguments, 0)])

    @command("MEASure[:SCALar]:CURRent[:DC]?")
    def _measure_amps(self, arguments: Arguments) -> str:
        return ",".join([self._measure(number, 1) for number in self.addressed(arguments, 0)])

    @command("INSTrument:NSELect")
    def _select(self, arguments: Arguments) -> None:
        self.selected = int(within(argument(arguments), 1, len(self.terminals)))

    @command("INSTrument:NSELect?")
    def _selected(self, arguments: Arguments) -> str:
        return str(self.selected)

    def _measure(self, number: int, index: int) -> str:
        self.busy += _MEASURING_TIME
        channel = self.terminals[number]
        value = channel.overrides[index]() if index in channel.overrides else channel.load()[index]
        value += self.world.noise.gauss(0.0, 2e-5 if index else 2e-4)
        return real(
            math.inf if self.overloaded else -value if not index and self.ratings[number][0] < 0 else value
        )
