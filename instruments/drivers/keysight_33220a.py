"""Keysight 33220A: one channel."""

from instruments.bases.generator import ScpiGenerator


class Keysight33220A(ScpiGenerator):
    """The driver for the 33220A function generator."""

    kind = "keysight-33220a"
    models = ("33220A",)
    most_cycles = 50_000

    def header(self, channel: int, command: str) -> str:
        return command
