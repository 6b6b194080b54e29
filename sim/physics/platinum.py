"""A platinum sensor's resistance, by IEC 60751."""


def platinum_ohms(celsius: float, r0: float) -> float:
    cold = -4.183e-12 * (celsius - 100) * celsius**3 if celsius < 0 else 0.0
    return r0 * (1 + celsius * (3.9083e-3 - 5.775e-7 * celsius) + cold)
