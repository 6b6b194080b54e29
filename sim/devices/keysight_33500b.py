"""Keysight 33522B, a two-channel member of the 33500B series."""

from sim.families.generator import Generator


class Keysight33500B(Generator):
    kind = "keysight-33500b"
    identity = "Agilent Technologies,33522B,{serial},4.00-1.19-2.00-58-00"
    channel_count = 2
    least_amplitude = 0.002
    number_format = "+.15E"
