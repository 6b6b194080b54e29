"""Physical constants."""

ZERO_CELSIUS = 273.15  # K
BOLTZMANN = 8.617333262e-5  # eV/K
