"""`check_settling`: checks the delay between the start of a pulse and its reading."""

import math
from typing import Annotated

from hil.rigs.kinds.thermal_shock.contact import ATTEMPTS
from hil.rigs.kinds.thermal_shock.hardware import ThermalShockHardware
from hil.rigs.kinds.thermal_shock.inspector import SIGNAL
from hil.sequence.context import Abort, CheckFailed, Frame, RunContext
from hil.sequence.scope import Scope, SpecimenId
from hil.sequence.step import Duration, Step
from instruments.channels import Reading, Specimen
from notation.units import show
from notation.yaml import In

_DELAY_FACTORS = (0.0, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_LONGEST_DELAY = 0.05


class CheckSettling(Step):
    """Read one LED with several delays, and check that the bench's delay gives the same as longer ones."""

    kind = "check_settling"
    shorthand = "within"
    within: Annotated[float, In("V", above=0)] = 0.001
    specimen: SpecimenId | None = None
    """The default is the first that an inspection reads."""

    def duration(self, scope: Scope) -> Duration:
        fixture = scope.rig(ThermalShockHardware).fixture
        least = (len(_DELAY_FACTORS) + 1) * fixture.reading_time
        return Duration(least, math.inf if fixture.by_hand else least)

    async def run(self, run: RunContext[ThermalShockHardware], frame: Frame) -> None:
        fixture = run.rig.fixture
        specimen = next(
            one
            for batch in fixture.batches(run.specimens)
            for one in batch
            if self.specimen in (None, one.id)
        )
        own = fixture.pulse.delay
        delays = sorted({own * factor for factor in _DELAY_FACTORS} | {_LONGEST_DELAY})
        async with fixture.in_use:
            sweep = await self._sweep(run, specimen, delays)
        for delay, reading in sweep.items():
            run.submit(SIGNAL, specimen, show(delay * 1000, "ms"), reading, "settling")
        errors = {
            delay: max(abs(sweep[delay].value - sweep[later].value) for later in delays if later >= delay)
            for delay in delays
        }
        passed, name = errors[own] <= self.within, "the pulse has settled"
        error = show(errors[own] * 1000, "mV", digits=3)
        detail = f"after {show(own * 1000, 'ms')} it is {error} from its final value"
        if not passed:
            enough = next(delay for delay in delays if errors[delay] <= self.within)
            detail += f"; raise the bench's `delay` to {show(enough * 1000, 'ms')} or more"
        message = f"{self.at()}: check {'passed' if passed else 'failed'}: {name} ({detail})"
        run.event("check", name=name, passed=passed, value=errors[own], place=str(self.at()), message=message)
        if not passed:
            raise CheckFailed(message)

    async def _sweep(
        self, run: RunContext[ThermalShockHardware], specimen: Specimen, delays: list[float]
    ) -> dict[float, Reading]:
        """Read with each delay on the same contact, so that a poor contact shifts all readings alike."""
        fixture = run.rig.fixture
        for _ in range(ATTEMPTS):
            if fixture.by_hand:
                await fixture.show_on_display(specimen)
                await run.ask(f"Place the probes on {fixture.label(specimen)}.")
            sweep = {one: await fixture.read(specimen, fixture.pulse._replace(delay=one)) for one in delays}
            await fixture.connect(None)
            if all(math.isfinite(reading.value) for reading in sweep.values()):
                return sweep
        raise Abort(
            f"{self.at()}: {specimen.id} cannot be read; check its contact, or name another `specimen`"
        )
