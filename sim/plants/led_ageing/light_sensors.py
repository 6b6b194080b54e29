"""What each kind of light sensor puts out, under a white LED."""

from typing import Any

# Infrared as a share of the broadband count. The data sheets give the lux of one count at this share.
_INFRARED_SHARE = 0.1
_TSL2561_LUX = 0.02793 * 16 * 402  # at a gain of 1, in 1 ms
_TSL2591_LUX = 0.836 * 408
_FULL_SCALE = {13.7: 5047, 101.0: 37177, 100.0: 36863}


def sensor_output(sensor: Any, lux: float, *, infrared: bool) -> float:
    """Volts or counts, clipped as the sensor clips them."""
    if sensor.kind == "photodiode":
        rail = abs(sensor.saturation) * 1.02
        return float(max(-rail, min(rail, sensor.dark + sensor.responsivity * lux)))
    counts = (
        lux * sensor.gain * sensor.integration / (_TSL2561_LUX if sensor.kind == "tsl2561" else _TSL2591_LUX)
    )
    return min(
        round(counts * (_INFRARED_SHARE if infrared else 1)), _FULL_SCALE.get(sensor.integration, 65535)
    )
