"""Illuminance from a photodiode's amplifier, or from the counts of a broadband and an infrared channel.

Each conversion raises ValueError for a saturated sensor: once a channel clips, more light reads as less.
"""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Photodiode:
    """A photodiode with an amplifier, whose voltage is linear in the illuminance."""

    responsivity: float  # V/lx, negative behind an inverting amplifier
    saturation: float  # V, of either sign
    dark: float = 0.0  # V

    def lux(self, volts: float) -> float:
        if abs(volts) >= abs(self.saturation):
            raise ValueError("the light sensor is saturated")
        return (volts - self.dark) / self.responsivity


@dataclass(frozen=True)
class TwoChannelSensor:
    """A light sensor with a broadband and an infrared channel.

    A gain or an integration time that the chip does not have raises ValueError.
    """

    gain: float
    milliseconds: float
    gains: ClassVar[tuple[float, ...]]
    saturated_from: ClassVar[dict[float, int]]  # counts, by integration time in ms

    def __post_init__(self) -> None:
        for what, value, choices in (
            ("gain", self.gain, self.gains),
            ("integration time in ms", self.milliseconds, tuple(self.saturated_from)),
        ):
            if value not in choices:
                listed = ", ".join(f"{choice:g}" for choice in choices)
                raise ValueError(f"this sensor has no {what} of {value:g}; choose from {listed}")

    def lux(self, broadband: float, infrared: float) -> float:
        if max(broadband, infrared) >= self.saturated_from[self.milliseconds]:
            raise ValueError("the light sensor is saturated")
        if min(broadband, infrared) < 0:
            raise ValueError("the light sensor gave a negative count")
        return max(0.0, self._lux(broadband, infrared)) if broadband else 0.0

    def _lux(self, broadband: float, infrared: float) -> float:
        raise NotImplementedError


class TSL2561(TwoChannelSensor):
    """The TSL2561 light sensor, in the T, FN or CL package."""

    gains = (1, 16)
    saturated_from = {13.7: 4901, 101: 37001, 402: 65001}
    _clock_cycles: ClassVar[dict[float, int]] = {13.7: 11, 101: 81, 402: 322}

    def _lux(self, broadband: float, infrared: float) -> float:
        ratio = infrared / broadband
        if ratio <= 0.50:
            share = 0.0304 - 0.062 * float(ratio**1.4)
        elif ratio <= 0.61:
            share = 0.0224 - 0.031 * ratio
        elif ratio <= 0.80:
            share = 0.0128 - 0.0153 * ratio
        else:
            share = 0.00146 - 0.00112 * ratio if ratio <= 1.30 else 0.0
        return broadband * share * 16 / self.gain * 322 / self._clock_cycles[self.milliseconds]


class TSL2591(TwoChannelSensor):
    """The TSL2591 light sensor."""

    gains = (1, 25, 428, 9876)
    saturated_from = {100: 36863, **dict.fromkeys((200, 300, 400, 500, 600), 65535)}

    def _lux(self, broadband: float, infrared: float) -> float:
        counts = max(broadband - 1.64 * infrared, 0.59 * broadband - 0.86 * infrared)
        return counts * 408 / (self.milliseconds * self.gain)
