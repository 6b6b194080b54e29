"""`sweep`: finds the resonance."""

import math
from typing import Annotated

from pydantic import Field

from hil.rigs.kinds.shaker.burst_run import BurstRun
from hil.rigs.kinds.shaker.capture import Capture
from hil.rigs.kinds.shaker.hardware import ShakerHardware
from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from instruments.channels import Reading
from instruments.roles.generator import Waveform
from notation.units import show
from notation.yaml import Count, In, Name

Frequency = Annotated[float, In("Hz", at_least=1, at_most=1000)]
_LEAST_POINTS, _MOST_POINTS = 5, 1000
# A resonance must stand out from both ends of the sweep by this factor.
_PROMINENCE = 1.1
_LEAST_FORCE = 0.05


class Sweep(Step):
    """Find the resonance with small bursts about zero force. Their cycles are not counted."""

    kind = "sweep"
    start: Frequency = Field(alias="from")
    to: Frequency
    points: Count = 30
    """Spaced logarithmically."""
    amplitude: Annotated[float, In("N", at_least=0.1)] = 1.0
    """The drive is lowered as the response rises, to keep near this force."""
    tag: Name = ""

    def check(self, context: Scope) -> None:
        if self.to <= self.start:
            context.problems.error(self.at("to"), "`to` must be above `from`")
        if not _LEAST_POINTS <= self.points <= _MOST_POINTS:
            raise ValueError(f"a sweep takes from {_LEAST_POINTS} to {_MOST_POINTS} points")
        if self.amplitude > (most := context.output("force").maximum / 5):
            message = f"a resonance magnifies the force; use at most {show(most, 'N')}, a fifth of max_force"
            context.problems.error(self.at("amplitude"), message)
        context.tally.measured.add(("resonance", self.tag))

    @property
    def frequencies(self) -> list[float]:
        ratio = self.to / self.start
        return [round(self.start * ratio ** (index / (self.points - 1)), 3) for index in range(self.points)]

    def duration(self, scope: Scope) -> Duration:
        rig = scope.rig(ShakerHardware)
        scope.tally.levels["force"] = 0.0
        seconds = sum(rig.sampler.window(one).last_cycle / one for one in self.frequencies)
        return Duration.exactly(seconds + self.points * rig.settings.drive.settling + rig.actuator.move_time)

    async def run(self, run: RunContext[ShakerHardware], frame: Frame) -> None:
        rig = run.rig
        actuator, frequencies = rig.actuator, self.frequencies
        if frame.get("of") != (span := [self.start, self.to, self.points]):  # a resume can amend them
            frame.update(of=span, gains=[])
        gains: list[float | None] = frame["gains"]
        await run.set("force", 0.0)
        rig.machine.fire("sweep")

        def check_samples(capture: Capture) -> None:
            actuator.refuse_over_force(*capture.samples)

        for frequency in frequencies[len(gains) :]:
            latest = next((gain for gain in reversed(gains) if gain), 0.0)
            waveform = Waveform("sine", frequency, 2 * self.amplitude / max(latest, abs(actuator.gain(1.0))))
            cycles = rig.sampler.window(frequency).last_cycle
            capture = await BurstRun(actuator, rig.sampler, waveform, cycles).run(check_samples)
            gains.append(None if capture.problem else 2 * capture.amplitude / actuator.waveform.amplitude)
        rig.machine.fire("rest")
        found = [(frequency, gain) for frequency, gain in zip(frequencies, gains, strict=True) if gain]
        reading = rig.latest["resonance"] = resonance(found, _LEAST_FORCE * abs(actuator.gain(1.0)))
        message = f"sweep: {reading.problem or f'the resonance is at {reading.value:.4g} Hz'}"
        run.event("sweep", frequency_Hz=frequencies, force_per_volt=gains, message=message)
        run.submit("resonance", None, self.tag, reading)

    def describe(self) -> str:
        return f"sweep from {show(self.start, 'Hz')} to {show(self.to, 'Hz')}"


def resonance(points: list[tuple[float, float]], least: float) -> Reading:
    """Return the frequency at which the gain peaks. For one mode, 1 / gain² is a parabola in frequency²."""
    gains = [gain for _, gain in points]
    if len(points) < _LEAST_POINTS or max(gains) < least:
        return Reading.invalid("the sweep measured no force; check the amplifier and the sync cable")
    if max(gains) < _PROMINENCE * max(gains[0], gains[-1]):
        return Reading.invalid("the response has no peak inside the sweep; widen it")
    top = gains.index(max(gains))
    (x0, y0), (x1, y1), (x2, y2) = ((at * at, gain**-2) for at, gain in points[top - 1 : top + 2])
    if not x0 < x1 < x2:
        return Reading(points[top][0])
    before, after = (y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1)
    return Reading(math.sqrt((x0 + x1) / 2 - before * (x2 - x0) / (2 * (after - before))))
