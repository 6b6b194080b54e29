"""Multimeters with a sample timer and a trigger input."""

import math
from collections.abc import Callable, Sequence

from sim.bases.multimeter import Multimeter
from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import ScpiError, argument, boolean, choice, real, within
from sim.links.in_process import Reply

_MAINS_PERIOD = 0.02
_DEAD_TIME = 20e-6
# The noise as a share of the range, at the shortest aperture.
_SAMPLE_NOISE = 3e-6

# The mean voltages over `count` apertures: (first time, interval, count, aperture).
Trace = Callable[[float, float, int, float], Sequence[float]]


class Digitiser(Multimeter):
    """A simulated multimeter that can capture a waveform.

    A plant calls `edge` when the trigger input rises, and `follow` as time passes.
    """

    def reset(self) -> None:
        super().reset()
        self.sample_source, self.sample_interval = "IMM", 1.0
        self._default_trigger()

    def _default_trigger(self) -> None:
        self.trigger_slope, self.trigger_delay, self.autozero = "NEG", 0.0, True
        self._first_sample: float | None = None

    def configure(self, arguments: Arguments, function: str) -> None:
        super().configure(arguments, function)
        self._default_trigger()

    def initiate(self, arguments: Arguments) -> None:
        if self.is_armed:
            raise ScpiError(-213, "Init ignored")
        self._first_sample = None
        super().initiate(arguments)

    def acquire(self) -> None:
        if self.sample_source == "IMM" or self.sample_count == 1:
            return super().acquire()
        began = self.busy
        super().acquire()
        self.busy = began + self.sample_count * self.sample_interval
        return None

    def edge(self) -> None:
        is_waiting = self.is_armed and self._first_sample is None
        if is_waiting and self.trigger_source == "EXT" and self.trigger_slope == "POS":
            self._first_sample = self.world.time + self.trigger_delay

    def follow(self, until: float, trace: Trace) -> None:
        """Take the samples that are due by then."""
        if not self.is_armed or self._first_sample is None:
            return
        setup = self.by_function[self.function]
        aperture = setup.nplc * _MAINS_PERIOD
        conversion = aperture * (2 if self.autozero else 1) + _DEAD_TIME
        interval = max(conversion, self.sample_interval if self.sample_source == "TIM" else 0.0)
        taken = len(self.stored)
        due = min(self.sample_count, math.ceil((until - self._first_sample) / interval)) - taken
        if due > 0:
            span = setup.range or 10.0
            highest = -1.0 if self.overloaded else 1.2 * span
            gauss, noise = self.world.noise.gauss, _SAMPLE_NOISE * span
            volts = trace(self._first_sample + taken * interval, interval, due, aperture)
            self.stored += [gauss(one, noise) if abs(one) <= highest else math.inf for one in volts]
            self.is_armed = len(self.stored) < self.sample_count

    def fetch(self, arguments: Arguments) -> Reply:
        return self._fetch_when_done() if self.is_armed else super().fetch(arguments)

    async def _fetch_when_done(self) -> str | None:
        while self.is_armed:
            await self.world.sleep(0.05)
        if not self.stored:
            raise ScpiError(-230)
        return ",".join(map(real, self.stored))

    @command("DATA:POINts?")
    def _points(self, arguments: Arguments) -> str:
        return f"+{len(self.stored)}"

    @command("SAMPle:SOURce")
    def _set_sample_source(self, arguments: Arguments) -> None:
        self.sample_source = choice(argument(arguments), "IMMediate", "TIMer")

    @command("SAMPle:SOURce?")
    def _sample_source(self, arguments: Arguments) -> str:
        return self.sample_source

    @command("SAMPle:TIMer")
    def _set_interval(self, arguments: Arguments) -> None:
        self.sample_interval = round(within(argument(arguments), 2e-4, 3600.0, 1.0), 6)

    @command("SAMPle:TIMer?")
    def _interval(self, arguments: Arguments) -> str:
        return real(self.sample_interval)

    @command("TRIGger:DELay")
    def _set_delay(self, arguments: Arguments) -> None:
        self.trigger_delay = round(within(argument(arguments), 0.0, 3600.0, 1.0), 6)

    @command("TRIGger:DELay?")
    def _delay(self, arguments: Arguments) -> str:
        return real(self.trigger_delay)

    @command("TRIGger:SLOPe")
    def _set_slope(self, arguments: Arguments) -> None:
        self.trigger_slope = choice(argument(arguments), "POSitive", "NEGative")

    @command("TRIGger:SLOPe?")
    def _slope(self, arguments: Arguments) -> str:
        return self.trigger_slope

    @command("[SENSe:]VOLTage[:DC]:ZERO:AUTO")
    def _set_autozero(self, arguments: Arguments) -> None:
        text = argument(arguments)
        self.autozero = text != "ONCE" and boolean(text)

    @command("[SENSe:]VOLTage[:DC]:ZERO:AUTO?")
    def _autozero(self, arguments: Arguments) -> str:
        return f"{self.autozero:d}"
