"""A resistance from two AC voltages: across the specimen, and across a sense resistor in series with it."""

# The string is open if the sense voltage is below this share of its value with a shorted string.
_OPEN_BELOW = 0.05
_GENERATOR_OHMS = 50.0


def ac_resistance(board_volts: float, sense_volts: float, sense_ohms: float) -> float:
    return sense_ohms * board_volts / sense_volts


def carries_signal(sense_volts: float, source_volts: float, sense_ohms: float) -> bool:
    """Whether current flows. All voltages are rms, and the source's is that with no load."""
    return sense_volts >= _OPEN_BELOW * source_volts * sense_ohms / (sense_ohms + _GENERATOR_OHMS)
