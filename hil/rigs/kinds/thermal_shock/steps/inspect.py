"""`inspect`: reads the forward voltage of every joint."""

import math
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Annotated

from hil.record import memory
from hil.rigs.kinds.thermal_shock.hardware import ThermalShockHardware
from hil.rigs.kinds.thermal_shock.inspector import SIGNAL, Inspector, JointResult, drift_of
from hil.rigs.kinds.thermal_shock.zones import POLL
from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from hil.sequence.waiting import wait_for_signal
from instruments.channels import Specimen
from instruments.roles.chamber import Celsius
from notation.units import show
from notation.yaml import In, Interval, Name, Seconds

# The boards are steady once their temperature has changed by less than this, in kelvin, during the soak.
_STEADY = 0.5


class Inspect(Step):
    """Bring the boards to a temperature, then read and judge every joint."""

    kind = "inspect"
    shorthand = "temperature"
    temperature: Celsius = 25.0
    within: Annotated[float, In("K", difference=True, above=0)] = 5.0
    """How far the boards may be from `temperature`. The readings are corrected for the difference."""
    soak: Seconds = 300.0
    """How long the boards must have been steady at that temperature."""
    timeout: Interval = 7200.0
    """Abort if that takes longer."""
    tag: Name = ""

    def check(self, context: Scope) -> None:
        zones = context.rig(ThermalShockHardware).zones
        if context.tally.counts_cycles and (SIGNAL, self.tag) not in context.tally.measured:
            message = "the joints are first read after cycles, so `rise` misses their damage"
            context.problems.warn(self.at(), f"{message}; put an `inspect` before them")
        context.tally.measured.add((SIGNAL, self.tag))
        zones.outputs[zones.zone(zones.side_for(self.temperature))].check(self.temperature)
        if self.timeout <= self.soak:
            raise ValueError("the `timeout` is no longer than the `soak`; raise it")

    def duration(self, scope: Scope) -> Duration:
        fixture = scope.rig(ThermalShockHardware).fixture
        least = self.soak + len(scope.specimens) * fixture.reading_time
        return Duration(least, math.inf if fixture.by_hand else least + self.timeout)

    async def run(self, run: RunContext[ThermalShockHardware], frame: Frame) -> None:
        with run.rig.zones.own_step():
            await self._settle(run)
        run.rig.enter("inspect")
        async with run.rig.fixture.in_use:
            await self._read_batches(run, frame)
        self._finish(run, frame)

    async def _read_batches(self, run: RunContext[ThermalShockHardware], frame: Frame) -> None:
        fixture = run.rig.fixture
        for key, start in (("done", 0), ("valid", 0), ("invalid", 0), ("changes", [])):
            frame.setdefault(key, start)
        batches = [[one for one in batch if run.is_measured(one)] for batch in fixture.batches(run.specimens)]
        todo = [(index, batch) for index, batch in enumerate(batches) if batch and index >= frame["done"]]
        inspector, answer = run.rig.inspector(self.tag), ""
        for number, (index, batch) in enumerate(todo):
            drift = 0.0 if batch[0].reference else drift_of(run, frame["changes"])
            if fixture.by_hand:
                following = todo[number + 1][1] if number + 1 < len(todo) else None
                results, answer = await _with_operator(run, inspector, batch, following, drift, answer)
            else:
                results = await inspector.read(batch, drift)
            for result in results:
                change = inspector.record(result)
                frame["invalid" if result.reading.problem else "valid"] += 1
                if result.reading.problem:
                    frame["problem"] = f"{result.specimen.id}: {result.reading.problem}"
                if result.specimen.reference and change is not None:
                    frame["changes"].append(change)
            frame["done"] = index + 1
            run.commit()
        if fixture.by_hand:
            await fixture.show_on_display(None)
            await run.ask(
                "Put the cycled boards back in the chamber, leave any references outside, and close it."
            )

    async def _settle(self, run: RunContext[ThermalShockHardware]) -> None:
        zones = run.rig.zones
        side = zones.side_for(self.temperature)
        failure = f"{self.at()}: the boards did not settle at {show(self.temperature, '°C')}"
        wait = partial(wait_for_signal, run, every=POLL, timeout=self.timeout, failure=failure)
        recent: deque[float] = deque(maxlen=math.ceil(self.soak / POLL) + 1)

        def is_near(celsius: float) -> bool:
            return abs(celsius - self.temperature) <= self.within

        def is_steady(celsius: float) -> bool:
            recent.append(celsius)
            return len(recent) == recent.maxlen and is_near(celsius) and max(recent) - min(recent) <= _STEADY

        run.rig.enter("settle")
        await run.set(zones.zone(side), self.temperature)
        # Wait for the air before moving the boards, or they would get a shock that is not counted.
        await wait(zones.zone(side), is_near)
        await zones.move_carriage(run, side)
        await wait(zones.load(side), is_steady)

    def _finish(self, run: RunContext[ThermalShockHardware], frame: Frame) -> None:
        valid, invalid, problem = frame["valid"], frame["invalid"], frame.get("problem")
        drift = drift_of(run, frame["changes"])
        frame.clear()
        if invalid and not valid:
            raise Abort(f"{self.at()}: no joint could be read ({problem}); repair that, then resume")
        run.remember(memory.DRIFT, drift)
        message = f"inspected {valid} joints after {run.cycle} cycles"
        run.event("inspected", valid=valid, invalid=invalid, drift_V=drift, message=message)
        if invalid:
            message = f"{invalid} joints have no reading at this inspection, such as {problem}"
            run.event("joints_unread", count=invalid, message=message)
        run.rig.enter("leave")


async def _with_operator(
    run: RunContext[ThermalShockHardware],
    inspector: Inspector,
    batch: Sequence[Specimen],
    following: Sequence[Specimen] | None,
    drift: float,
    answer: str,
) -> tuple[list[JointResult], str]:
    """Read a batch that an operator places. Return its results and the operator's last answer.

    One prompt both accepts a batch and asks for the next. So `answer` is the operator's reply about this
    batch from the previous prompt, or empty if there was none.
    """
    fixture = run.rig.fixture
    label = fixture.label(batch[0])
    while True:
        if answer in ("", "repeat"):
            await fixture.show_on_display(batch[0])
            answer = await run.ask(f"Place the probes on {label}.", ("continue", "skip"))
        if answer == "skip":
            run.event("skipped", specimens=[one.id for one in batch], message=f"{label} was not inspected")
            return [], ""
        results = await inspector.read(batch, drift)
        unread = sum(bool(one.reading.problem) for one in results)
        failing = sum(
            run.would_fail(SIGNAL, one.specimen, inspector.tag, one.reading.value) for one in results
        )
        summary = f"{label}: {len(results) - unread} read, {failing} failing, {unread} unread."
        if following:
            await fixture.show_on_display(following[0])
            text = f"{summary} Place the probes on {fixture.label(following[0])}, or repeat {label}."
            answer = await run.ask(text, ("continue", "repeat", "skip"))
        else:
            answer = await run.ask(f"{summary} Continue, or repeat it.", ("continue", "repeat"))
        if answer != "repeat":
            return results, answer
