"""Keysight 33522B, a two-channel member of the 33500B series."""

from sim.bases.generator import Generator
from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import argument, choice


class Keysight33500B(Generator):
    """A simulated 33522B function generator."""

    kind = "keysight-33500b"
    identity = "Agilent Technologies,33522B,{serial},4.00-1.19-2.00-58-00"
    channel_count = 2
    least_amplitude = 0.002
    most_cycles = 100_000_000
    number_format = "+.15E"

    @command("OUTPut:SYNC:SOURce")
    def _set_sync_source(self, arguments: Arguments) -> None:
        self.sync_source = int(choice(argument(arguments), "CH1", "CH2")[2])

    @command("OUTPut:SYNC:SOURce?")
    def _sync_source(self, arguments: Arguments) -> str:
        return f"CH{self.sync_source}"
