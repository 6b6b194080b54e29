"""A temperature from a platinum sensor's resistance."""

from calibration.sensors.rtd import rtd_temperature
from instruments.channels import Reading


def rtd_reading(resistance: Reading, r0: float, leads: float = 0.0) -> Reading:
    """A broken sensor is an invalid reading, never a very hot or very cold one."""
    if resistance.problem:
        return resistance
    try:
        return Reading(rtd_temperature(resistance.value - leads, r0), "", {"ohms": resistance.value})
    except ValueError as error:
        return Reading.invalid(str(error))
