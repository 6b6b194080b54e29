"""Keysight 34401A."""

from sim.bases.multimeter import Multimeter
from sim.bases.scpi_device import Arguments, command


class Keysight34401A(Multimeter):
    """A simulated 34401A multimeter."""

    kind = "keysight-34401a"
    identity = "HEWLETT-PACKARD,34401A,0,11-5-2"
    memory = 512

    @command("[SENSe:]DETector:BANDwidth")
    def _set_filter(self, arguments: Arguments) -> None:
        self.set_bandwidth(arguments)

    @command("[SENSe:]DETector:BANDwidth?")
    def _filter(self, arguments: Arguments) -> str:
        return self.bandwidth(arguments)
