"""Keysight E36312A."""

from functools import lru_cache

from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import argument, boolean, channel_list
from sim.bases.supply import Supply
from sim.distortion import Channel


@lru_cache(maxsize=64)
def _listed(text: str) -> list[int]:
    return channel_list(text, (1, 2, 3))


class E36312A(Supply):
    """A simulated E36312A supply.

    A trip is that of the over-current protection. It holds the channel off until it is cleared, and only the
    protection's own query shows it.
    """

    kind = "keysight-e36312a"
    identity = "Keysight Technologies,E36312A,{serial},2.1.0-1.0.4-1.12"
    ratings = {1: (6.18, 5.15), 2: (25.75, 1.03), 3: (25.75, 1.03)}

    def addressed(self, arguments: Arguments, index: int) -> list[int]:
        return _listed(arguments[index]) if index < len(arguments) else [self.selected]

    def trip(self, channel: Channel) -> None:
        self.terminals[int(channel)].is_tripped = True
        self.changed(int(channel))

    @command("[SOURce:]CURRent:PROTection:TRIPped?")
    def _current_tripped(self, arguments: Arguments) -> str:
        return ",".join(f"{self.terminals[number].is_tripped:d}" for number in self.addressed(arguments, 0))

    @command("[SOURce:]VOLTage:PROTection:TRIPped?")
    def _voltage_tripped(self, arguments: Arguments) -> str:
        return ",".join("0" for _ in self.addressed(arguments, 0))

    @command("OUTPut:PROTection:CLEar", "[SOURce:]CURRent:PROTection:CLEar")
    def _clear_protection(self, arguments: Arguments) -> None:
        for number in self.addressed(arguments, 0):
            self.terminals[number].is_tripped = False
            self.changed(number)

    @command("[SOURce:]VOLTage:PROTection:CLEar")
    def _clear_voltage_protection(self, arguments: Arguments) -> None:
        self.addressed(arguments, 0)

    @command("OUTPut[:STATe]")
    def _switch(self, arguments: Arguments) -> None:
        for number in self.addressed(arguments, 1):
            self.terminals[number].is_on = boolean(argument(arguments))
            self.changed(number)

    @command("OUTPut[:STATe]?")
    def _is_on(self, arguments: Arguments) -> str:
        return ",".join(f"{self.terminals[number].is_on:d}" for number in self.addressed(arguments, 0))
