"""`burst`."""

import math
from functools import partial
from typing import TYPE_CHECKING, Annotated

from hil.rigs.kinds.shaker.amplitude import AmplitudeLoop, refuse_lost_force
from hil.rigs.kinds.shaker.burst_run import Shaking
from hil.rigs.kinds.shaker.capture import Capture
from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from instruments.channels import Reading
from instruments.roles.generator import Waveform
from notation.yaml import Count, In, Name

if TYPE_CHECKING:
    from hil.rigs.kinds.shaker import Shaker

SIGNALS = {"force_peak": "N", "force_valley": "N", "force_per_volt": "N/V"}
_LEAST_RANGE = 0.5
_BLIND_BURSTS = 3
_RECENT_WAVEFORMS = 8


class Burst(Step):
    """Swing the force between two levels in closed loop, for cycles that the generator counts."""

    kind = "burst"
    counts_cycles = True
    cycles: Count
    min: Annotated[float, In("N")]
    max: Annotated[float, In("N")]
    frequency: Annotated[float, In("Hz", at_least=0.5, at_most=100)]
    tag: Name = ""
    """For the readings of force_peak, force_valley and force_per_volt."""

    @property
    def mean(self) -> float:
        return (self.min + self.max) / 2

    def check(self, context: Scope) -> None:
        for key in ("min", "max"):
            try:
                context.output("force").check(getattr(self, key))
            except ValueError as error:
                context.problems.error(self.at(key), f"{key}: {error}")
        if self.max - self.min < _LEAST_RANGE:
            fix = "swap them" if self.max < self.min else "for a static force, use `set`"
            context.problems.error(
                self.at("max"), f"`max` must be at least {_LEAST_RANGE} N above `min`; {fix}"
            )
        context.tally.measured.update((name, self.tag) for name in SIGNALS)

    def duration(self, scope: Scope) -> Duration:
        scope.tally.levels["force"] = self.mean
        return Duration.exactly(self.cycles / self.frequency + scope.offered.rig.actuator.move_time)

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return expected * (1 - int(frame.get("done", 0)) / self.cycles)

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["done"] < self.cycles)

    def describe(self) -> str:
        return f"burst of {self.cycles} cycles" + (f" ({self.tag})" if self.tag else "")

    async def run(self, run: RunContext, frame: Frame) -> None:
        rig: Shaker = run.rig
        self._report(run, frame)
        if frame.setdefault("done", 0) >= self.cycles:
            return
        await run.set("force", self.mean)
        rest, gain = rig.actuator.waveform.offset, rig.actuator.gain(self.mean)
        loop = rig.loops.setdefault(self.frequency, AmplitudeLoop(gain))
        while (left := self.cycles - frame["done"]) > 0:
            asked = loop.next_range(self.max - self.min)
            is_soft = asked < self.max - self.min
            cycles = (
                min(left, rig.sampler.window(self.frequency).last_cycle)
                if is_soft
                else self._share(rig, left)
            )
            waveform = Waveform(
                "sine", self.frequency, asked / loop.gain, rest + loop.trim(self.min, self.max) / gain
            )
            shaking = Shaking(rig.actuator, rig.sampler, waveform, cycles)
            rig.machine.fire("start_softly" if is_soft else "vibrate")
            note = partial(self._note, rig, frame, shaking, "rig" if is_soft else "measure")
            capture = await shaking.run(
                partial(self._judge, run, shaking), partial(rig.announce, shaking, note)
            )
            rig.machine.fire("rest")
            values = self._values(rig, capture)
            if values:
                loop.learn(self.min, self.max, asked, values[2], (capture.peak + capture.valley) / 2)
                if not is_soft and run.recall(self._first_gain) is None:
                    run.remember(self._first_gain, values[2])
            rig.count_burst()
            self._report(run, frame)
            rig.blind_bursts = 0 if values and shaking.certain == cycles else rig.blind_bursts + 1
            if rig.blind_bursts >= _BLIND_BURSTS:
                cause = capture.problem or "the generator ends them too soon"
                raise Abort(f"{_BLIND_BURSTS} bursts in a row were not measured: {cause}")
            run.stop_if_done()

    @property
    def _first_gain(self) -> str:
        return f"first force_per_volt at {self.frequency:g} Hz"

    def _share(self, rig: "Shaker", left: int) -> int:
        """Equal shares, so that none is too short to measure."""
        longest = math.floor(rig.settings.drive.longest_burst * self.frequency)
        most = min(max(longest, 1), rig.actuator.generator.most_cycles)
        return math.ceil(left / math.ceil(left / most))

    def _values(self, rig: "Shaker", capture: Capture) -> list[float]:
        if capture.problem:
            return []
        return [
            capture.peak,
            capture.valley,
            (capture.peak - capture.valley) / rig.actuator.waveform.amplitude,
        ]

    def _judge(self, run: RunContext, shaking: Shaking, capture: Capture) -> None:
        rig: Shaker = run.rig
        self._keep_waveform(run, shaking, capture)
        values = self._values(rig, capture)
        try:
            rig.actuator.refuse_over_force(*capture.samples)
            refuse_lost_force(values[2], run.recall(self._first_gain), rig.settings.drive.gain)
        except Abort:
            self._report(run, {"unreported": (values, "", "rig")})
            raise

    def _keep_waveform(self, run: RunContext, shaking: Shaking, capture: Capture) -> None:
        kept = run.recall("bursts sampled", 0)
        run.remember("bursts sampled", kept + 1)
        cycle = run.cycles + shaking.window.skipped + 1
        slots = [f"recent {kept % _RECENT_WAVEFORMS + 1}"]
        decade = 10 ** (len(str(run.cycles)) - 1)
        if any(run.cycles < step * decade <= run.cycles + shaking.cycles for step in (1, 2, 5, 10)):
            slots.append(f"cycle {cycle}")
        for slot in slots:
            run.keep_waveform(slot, "force", "N", shaking.window.sampling.interval, capture.samples, cycle)

    def _note(self, rig: "Shaker", frame: Frame, shaking: Shaking, source: str) -> None:
        """In the frame, a burst's readings are committed together with its cycles."""
        if shaking.certain:
            frame["done"] += shaking.certain
            frame["unreported"] = self._values(rig, shaking.capture), shaking.capture.problem, source

    def _report(self, run: RunContext, frame: Frame) -> None:
        if "unreported" in frame:
            values, problem, source = frame.pop("unreported")
            for index, name in enumerate(SIGNALS):
                reading = run.rig.latest[name] = (
                    Reading(values[index]) if values else Reading.invalid(problem)
                )
                run.submit(name, None, self.tag, reading, source)
