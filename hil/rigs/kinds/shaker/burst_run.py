"""One burst of the generator, from arming to its end."""

import asyncio
import math
from collections.abc import Callable

from hil.rigs.kinds.shaker.actuator import Actuator
from hil.rigs.kinds.shaker.capture import Capture, Sampler, Window
from hil.sequence.context import Abort
from instruments.errors import Unanswered
from instruments.roles.generator import Waveform

# No query gives the cycles done so far. The generator is asked at this interval whether it has ended.
_POLL = 0.5
_MARGIN = 0.03
_OVERDUE = 2.0
# The cycles after the samples count if the static gain afterwards is still this share of what it was.
_LEAST_OF_GAIN = 0.9


class BurstRun:
    """Runs one burst, and tracks its cycles: at least `certain` were applied, and at most `possible`.

    The generator tells how many cycles it has `played`. The step sets `loaded` to those that the
    samples vouch for. The rest join them only when the force has followed the drive after the burst.
    """

    def __init__(self, actuator: Actuator, sampler: Sampler, waveform: Waveform, cycles: int) -> None:
        self.cycles = cycles
        self.played = self.loaded = 0
        self.is_interrupted = False
        self.amplitude = waveform.amplitude  # in volts, as the generator was set
        self.capture = Capture([], problem="the burst was cut short")
        self.window: Window = sampler.window(waveform.frequency, cycles)
        self._actuator = actuator
        self._sampler = sampler
        self._waveform = waveform
        self._clock = asyncio.get_running_loop().time
        self._earliest_start = math.inf

    @property
    def certain(self) -> int:
        return min(self.played, self.loaded)

    @property
    def possible(self) -> int:
        """The most cycles that can have been applied by now."""
        if self.is_interrupted:
            return self.cycles  # the clock stands still while a PC sleeps, but the generator goes on
        seconds = max(self._clock() - self._earliest_start, 0.0)
        return max(self.played, min(self.cycles, math.ceil(seconds * self._waveform.frequency)))

    async def run(
        self, check_samples: Callable[[Capture], None], announce: Callable[[], None] | None = None
    ) -> Capture:
        """Run the burst. `check_samples` is called before it ends, and can raise to stop it early."""
        actuator, frequency = self._actuator, self._waveform.frequency
        generator, channel = actuator.generator, actuator.channel
        async with actuator.moving:
            await actuator.arm(self._waveform, self.cycles)
            self.amplitude = actuator.waveform.amplitude
            await self._sampler.expect(self.window)
            if announce:
                announce()
            self._earliest_start = self._clock()
            try:
                await generator.trigger(channel)
                has_begun = True
            except Unanswered:
                has_begun = False  # unless the meters or the generator show otherwise
            latest_start = self._clock()
            await asyncio.sleep(self.window.last_cycle / frequency + _MARGIN)
            capture = self.capture = await self._sampler.collect(self.window)
            # A generator that was reset must raise here, or it would look like a loss of force.
            is_running = await generator.is_bursting(channel)
            has_begun = has_begun or is_running or not capture.problem
            if not capture.problem:
                check_samples(capture)
            ends = latest_start + self.cycles / frequency
            while is_running:
                await asyncio.sleep(min(_POLL, max(ends - self._clock(), _MARGIN)))
                asked = self._clock()
                if is_running := await generator.is_bursting(channel):
                    self.played = min(self.cycles, math.floor((asked - latest_start) * frequency))
                    if asked > ends + _OVERDUE:
                        raise Abort(f"{generator.name} has not ended its burst of {self.cycles} cycles")
            # A burst that ended too soon was stopped by hand, so its cycles stay uncertain.
            if has_begun and self.possible == self.cycles:
                self.played = self.cycles
            if not 0 < self.loaded < self.cycles:
                await asyncio.sleep(actuator.settings.drive.settling)
            elif await actuator.kept_gain() >= _LEAST_OF_GAIN:  # its moves wait for the lever to settle
                self.loaded = self.cycles
        return capture
