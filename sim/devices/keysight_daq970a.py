"""Keysight DAQ970A."""

from sim.bases.scanner import Scanner


class DAQ970A(Scanner):
    """A simulated DAQ970A scanner."""

    kind = "keysight-daq970a"
    identity = "Keysight Technologies,DAQ970A,{serial},A.02.04-00.16-11.29-00.02-02-01"
    maker = "Keysight Technologies"
    default_card = "DAQM901A"
