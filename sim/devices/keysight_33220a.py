"""Keysight 33220A."""

from sim.bases.generator import Generator


class Keysight33220A(Generator):
    """A simulated 33220A function generator."""

    kind = "keysight-33220a"
    identity = "Agilent Technologies,33220A,{serial},2.07-2.06-22-2"
    channel_count = 1
    least_amplitude = 0.02
    most_cycles = 50_000
    number_format = "+.13E"
