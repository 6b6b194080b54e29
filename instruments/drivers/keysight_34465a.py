"""Keysight 34465A, and the 34470A."""

import math
import re

from instruments import replies
from instruments.bases.multimeter import Multimeter
from instruments.bases.scpi_driver import Setting, setting
from instruments.errors import BadReply, Unanswered
from instruments.roles.digitiser import Digitiser, Sampling
from instruments.roles.meter import Measurement

_SAMPLES = re.compile(r"(?:[+-]\d\.\d{8}E[+-]\d\d,)+")


class Keysight34465A(Multimeter, Digitiser):
    """The driver for the 34465A and 34470A multimeters, which can also capture a waveform."""

    kind = "keysight-34465a"
    models = ("34465A", "34470A")
    filter_header = "VOLT:AC:BAND"
    settling = {3.0: 2.5, 20.0: 0.625, 200.0: 0.025}
    # The shortest aperture without the DIG option is 0.02 cycles of the mains.
    sampling_aperture = 0.0004
    least_interval = 0.001

    async def select(self, channel: int, measurement: Measurement) -> None:
        if not self.configured:
            await self.ask((), ("ABOR",))  # it may still be waiting for an edge
        await super().select(channel, measurement)

    async def expect(self, sampling: Sampling) -> None:
        settings = [
            Setting(f"CONF:VOLT:DC {sampling.range:.9g}", "FUNC?", "VOLT"),
            setting("VOLT:DC:NPLC", 0.02),
            setting("VOLT:DC:ZERO:AUTO", "0"),
            setting("TRIG:SOUR", "EXT"),
            setting("TRIG:SLOP", "POS"),
            setting("TRIG:DEL", sampling.delay, 2e-6),
            setting("SAMP:SOUR", "TIM"),
            setting("SAMP:TIM", sampling.interval, 2e-6),
            setting("SAMP:COUN", sampling.samples),
        ]

        async def arm() -> None:
            self.configured.clear()
            await self.put(settings, ("ABOR",))
            await self.ask((), ("INIT",))

        await self.attempt(arm)

    async def collect(self, sampling: Sampling) -> list[float] | None:
        async def fetch() -> list[float] | None:
            # FETC? would wait for ever for an edge that never came.
            if replies.number((await self.ask(["DATA:POIN?"]))[0]) != sampling.samples:
                return None
            [reply] = await self.ask(["FETC?"])
            fields = reply.split(",")
            if len(fields) != sampling.samples:
                raise BadReply(f"expected {sampling.samples} samples, but the reply was {reply[:60]!r}")
            values = map(float if _SAMPLES.fullmatch(reply + ",") else replies.number, fields)
            return [value if abs(value) < 9e37 else math.nan for value in values]

        try:
            return await self.attempt(fetch)
        except Unanswered:
            return None
