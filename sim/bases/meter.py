"""The measuring core of multimeters and scanners."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, ClassVar

from notation.units import convert
from sim.bases import scpi_syntax
from sim.bases.scpi_device import Arguments, Handler, ScpiDevice, command
from sim.bases.scpi_syntax import ScpiError, argument, boolean, number, real, within
from sim.device import DeviceWorld, Probe
from sim.distortion import Channel
from sim.physics.platinum import platinum_ohms

# The true value at a channel's terminals, given the function: VOLT, VOLT:AC, CURR, RES, FRES or TEMP.
Input = Callable[[str], float]

FUNCTIONS = {
    "VOLT": "VOLTage[:DC]",
    "VOLT:AC": "VOLTage:AC",
    "CURR": "CURRent[:DC]",
    "RES": "RESistance",
    "FRES": "FRESistance",
}
_VOLTS, _OHMS = (0.1, 1.0, 10.0, 100.0, 1000.0), (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)
_RANGES = {
    "VOLT": _VOLTS,
    "VOLT:AC": _VOLTS,
    "CURR": (0.01, 0.1, 1.0, 3.0),
    "RES": _OHMS,
    "FRES": _OHMS,
    "TEMP": (2000.0,),
}
# Noise at an aperture of one mains cycle: a floor in the function's unit, and a share of the value.
_NOISE = {"VOLT": (1e-6, 2e-6), "VOLT:AC": (2e-6, 1e-4), "CURR": (1e-7, 1e-5), "TEMP": (0.02, 0.0)}
_NOISE |= dict.fromkeys(("RES", "FRES"), (2e-4, 3e-6))
_DECLARED = {"dc_volts": "V", "ac_volts": "V", "dc_amps": "A", "ohms": "Ω", "four_wire_ohms": "Ω"}
_DECLARED_AS = {
    "dc_volts": "VOLT",
    "ac_volts": "VOLT:AC",
    "dc_amps": "CURR",
    "ohms": "RES",
    "thermocouple": "TEMP",
}
_MAINS_PERIOD = 0.02


@dataclass(slots=True)
class Setup:
    """The measurement settings of one channel or function."""

    function: str = "VOLT"
    range: float | None = None
    nplc: float = 10.0
    bandwidth: float = 20.0
    checks_for_open: bool = False


def for_each_function(pattern: str) -> Callable[[Callable[..., Any]], Any]:
    """Like `command`, for a pattern with {} in place of the function. The method gets that function too."""
    return lambda method: _PerFunction(pattern, method)


class _PerFunction:
    def __init__(self, pattern: str, method: Callable[..., Any]) -> None:
        self._pattern, self._method = pattern, method

    def __set_name__(self, owner: type, name: str) -> None:
        for function, keywords in FUNCTIONS.items():
            setattr(
                owner, f"{name} {function}", command(self._pattern.format(keywords))(self._bound(function))
            )

    def _bound(self, function: str) -> Handler:
        return lambda device, arguments: self._method(device, arguments, function)


class Meter(ScpiDevice):
    """A simulated meter. A plant puts a function in `inputs` for each channel that it is wired to.

    The one channel of a multimeter is 1.
    """

    settling: ClassVar[dict[float, float]] = {3.0: 7.0, 20.0: 1.0, 200.0: 0.1}

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        self.inputs: dict[int, Input] = {}
        self._declared: dict[tuple[int, str], Probe] = {}
        super().__init__(name, settings, world)

    def setups(self, arguments: Arguments, function: str) -> list[Setup]:
        """The measurement settings that a command addresses."""
        raise NotImplementedError

    def attach(self, signal: str, probe: Probe) -> None:
        declared = self.settings.signals[signal]
        base = _DECLARED.get(declared.function, "°C")
        r0 = {"pt100": 100.0, "pt1000": 1000.0}.get(declared.function)

        def true_value() -> float:
            value = probe()
            value = convert(value, declared.unit, base) if math.isfinite(value) else value
            return platinum_ohms(value, r0) if r0 and math.isfinite(value) else value

        self._declared[declared.channel or 1, _DECLARED_AS.get(declared.function, "FRES")] = true_value

    def input_channels(self) -> Collection[Channel]:
        return {*self.inputs, *(channel for channel, _ in self._declared)}

    def conversion_time(self, setup: Setup) -> float:
        return (
            self.settling[setup.bandwidth] if setup.function == "VOLT:AC" else 2 * setup.nplc * _MAINS_PERIOD
        )

    def convert(self, channel: int, setup: Setup) -> float:
        """One reading: noisy, and infinite beyond the range."""
        function = setup.function
        self.busy += self.conversion_time(setup)
        if channel in self.inputs:
            value = self.inputs[channel](function)
        elif probe := self._declared.get((channel, function)):
            value = probe()
        else:
            value = math.inf if function in ("RES", "FRES", "TEMP") else 0.0
        value = self.from_sensor[channel](value)
        if function == "TEMP" and math.isinf(value) and not setup.checks_for_open:
            value = 23.0  # the temperature of the terminal block
        if self.overloaded or abs(value) > 1.2 * (setup.range or _RANGES[function][-1]):
            return math.copysign(math.inf, 1.0 if self.overloaded else value)
        floor, share = _NOISE[function]
        deviation = floor + share * abs(value)
        value += self.world.noise.gauss(
            0.0, deviation if setup.nplc >= 1 else deviation / math.sqrt(setup.nplc)
        )
        return abs(value) if function == "VOLT:AC" else value

    @staticmethod
    def range_for(text: str, function: str) -> float | None:
        if text in ("AUTO", "DEF", "DEFAULT"):
            return None
        ranges = _RANGES[function]
        largest = abs(number(text, ranges[0], ranges[-1]))
        if largest > ranges[-1]:
            raise ScpiError(-222)
        return next(size for size in ranges if size >= largest)

    @staticmethod
    def function_named(text: str) -> str:
        for function, keywords in FUNCTIONS.items():
            if scpi_syntax.match(keywords, text.strip("\"'")) is not None:
                return function
        raise ScpiError(-224)

    @for_each_function("[SENSe:]{}:RANGe")
    def _set_range(self, arguments: Arguments, function: str) -> None:
        for setup in self.setups(arguments, function):
            setup.range = self.range_for(argument(arguments), function)

    @for_each_function("[SENSe:]{}:RANGe?")
    def _range(self, arguments: Arguments, function: str) -> str:
        return ",".join(
            real(setup.range or _RANGES[function][2]) for setup in self.setups(arguments, function)
        )

    @for_each_function("[SENSe:]{}:RANGe:AUTO")
    def _set_autorange(self, arguments: Arguments, function: str) -> None:
        for setup in self.setups(arguments, function):
            setup.range = None if boolean(argument(arguments)) else setup.range or _RANGES[function][2]

    @for_each_function("[SENSe:]{}:RANGe:AUTO?")
    def _autorange(self, arguments: Arguments, function: str) -> str:
        return ",".join(f"{setup.range is None:d}" for setup in self.setups(arguments, function))

    @for_each_function("[SENSe:]{}:NPLCycles")
    def _set_aperture(self, arguments: Arguments, function: str) -> None:
        for setup in self.setups(arguments, function):
            setup.nplc = within(argument(arguments), 0.001, 200.0, 10.0)

    @for_each_function("[SENSe:]{}:NPLCycles?")
    def _aperture(self, arguments: Arguments, function: str) -> str:
        return ",".join(real(setup.nplc) for setup in self.setups(arguments, function))

    @for_each_function("[SENSe:]{}:RESolution?")
    def _resolution(self, arguments: Arguments, function: str) -> str:
        return ",".join(real((setup.range or 10.0) * 1e-6) for setup in self.setups(arguments, function))

    def set_bandwidth(self, arguments: Arguments) -> None:
        lowest = within(argument(arguments), 3.0, 3e5, 20.0)
        for setup in self.setups(arguments, "VOLT:AC"):
            setup.bandwidth = max(band for band in self.settling if band <= lowest)

    def bandwidth(self, arguments: Arguments) -> str:
        return ",".join(real(setup.bandwidth) for setup in self.setups(arguments, "VOLT:AC"))
