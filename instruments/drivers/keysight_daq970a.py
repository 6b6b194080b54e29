"""Keysight DAQ970A, and the DAQ973A."""

from instruments.bases import scanner


class DAQ970A(scanner.Scanner):
    """The driver for the DAQ970A and DAQ973A scanners."""

    kind = "keysight-daq970a"
    models = ("DAQ970A", "DAQ973A")
    known_cards = {
        "DAQM901A": scanner.MULTIPLEXER_20,
        "DAQM900A": scanner.MULTIPLEXER_20,
        "DAQM902A": scanner.MULTIPLEXER_16,
        "DAQM903A": scanner.RELAYS_20,
        "DAQM904A": scanner.MATRIX_4_BY_8,
        "DAQM908A": scanner.MULTIPLEXER_40,
    }
