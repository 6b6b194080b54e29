"""Keysight 34970A."""

from sim.bases.scanner import Scanner


class Keysight34970A(Scanner):
    """A simulated 34970A scanner."""

    kind = "keysight-34970a"
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    maker = "HEWLETT-PACKARD"
    default_card = "34901A"
