"""A temperature from a platinum sensor's resistance."""

from calibration.sensors.rtd import rtd_temperature
from instruments.channels import Reading


def rtd_reading(resistance: Reading, r0: float, leads: float = 0.0) -> Reading:
    """Convert a resistance to °C. A broken sensor gives an invalid reading, not a very hot or cold one."""
    if resistance.problem:
        return resistance
    try:
        return Reading(rtd_temperature(resistance.value - leads, r0), "", {"ohms": resistance.value})
    except ValueError as error:
        return Reading.invalid(str(error))
