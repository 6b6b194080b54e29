"""Keysight 34465A."""

from sim.bases.digitiser import Digitiser
from sim.bases.scpi_device import Arguments, command


class Keysight34465A(Digitiser):
    """A simulated 34465A multimeter."""

    kind = "keysight-34465a"
    identity = "Keysight Technologies,34465A,{serial},A.02.14-02.40-02.14-00.49-01-01"
    memory = 50_000
    settling = {3.0: 2.5, 20.0: 0.625, 200.0: 0.025}

    @command("[SENSe:]VOLTage:AC:BANDwidth")
    def _set_filter(self, arguments: Arguments) -> None:
        self.set_bandwidth(arguments)

    @command("[SENSe:]VOLTage:AC:BANDwidth?")
    def _filter(self, arguments: Arguments) -> str:
        return self.bandwidth(arguments)

    @command("SYSTem:LFRequency?")
    def _mains(self, arguments: Arguments) -> str:
        return "+50"
