"""Keysight E3631A. It takes no channel lists, and one switch serves all three channels."""

from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import ScpiError, argument, boolean, choice, within
from sim.bases.supply import Supply
from sim.distortion import Channel

_NAMES = ("P6V", "P25V", "N25V")


class E3631A(Supply):
    """A simulated E3631A supply."""

    kind = "keysight-e3631a"
    identity = "HEWLETT-PACKARD,E3631A,0,1.7-5.0-1.0"
    ratings = {1: (6.18, 5.15), 2: (25.75, 1.03), 3: (-25.75, 1.03)}

    def addressed(self, arguments: Arguments, index: int) -> list[int]:
        if index < len(arguments):
            raise ScpiError(-108, "Parameter not allowed")
        return [self.selected]

    def trip(self, channel: Channel) -> None:
        for number in self.terminals:
            super().trip(number)

    @command("INSTrument[:SELect]")
    def _select_by_name(self, arguments: Arguments) -> None:
        self.selected = _NAMES.index(choice(argument(arguments), *_NAMES)) + 1

    @command("INSTrument[:SELect]?")
    def _selected_name(self, arguments: Arguments) -> str:
        return _NAMES[self.selected - 1]

    @command("APPLy")
    def _apply(self, arguments: Arguments) -> None:
        self._select_by_name(arguments)
        channel, (volts, amps) = self.terminals[self.selected], self.ratings[self.selected]
        if len(arguments) > 1:
            channel.set_volts = within(argument(arguments, 1), min(volts, 0.0), max(volts, 0.0), 0.0)
        if len(arguments) > 2:
            channel.set_amps = within(argument(arguments, 2), 0.0, amps)
        self.changed(self.selected)

    @command("APPLy?")
    def _applied(self, arguments: Arguments) -> str:
        number = _NAMES.index(choice(argument(arguments), *_NAMES)) + 1 if arguments else self.selected
        return f'"{self.terminals[number].set_volts:.6f},{self.terminals[number].set_amps:.6f}"'

    @command("OUTPut[:STATe]")
    def _switch(self, arguments: Arguments) -> None:
        self.addressed(arguments, 1)
        for number, channel in self.terminals.items():
            channel.is_on = boolean(argument(arguments))
            self.changed(number)

    @command("OUTPut[:STATe]?")
    def _is_on(self, arguments: Arguments) -> str:
        return f"{self.terminals[1].is_on:d}"
