"""Keysight 34401A."""

from instruments.bases.multimeter import Multimeter


class Keysight34401A(Multimeter):
    """The driver for the 34401A multimeter."""

    kind = "keysight-34401a"
    models = ("34401A",)
    filter_header = "DET:BAND"
