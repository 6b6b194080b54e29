"""Keysight 34465A, and the 34470A."""

from instruments.families.multimeter import Multimeter


class Keysight34465A(Multimeter):
    kind = "keysight-34465a"
    models = ("34465A", "34470A")
    filter_header = "VOLT:AC:BAND"
    settling = {3.0: 2.5, 20.0: 0.625, 200.0: 0.025}
