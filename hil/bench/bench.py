"""A bench: the drivers and the rig that a bench file describes."""

from collections.abc import Callable
from dataclasses import dataclass

from hil.bench.file import BenchFile
from hil.bench.traceability import Traceability
from hil.bench.tracebacks import describe_exception
from hil.record.facts import CalibrationSummary
from hil.rigs.rig import Rig
from hil.sequence.capabilities import Capabilities
from hil.sequence.context import RunContext
from instruments.channels import AnySignal, SafeAction, Specimen
from instruments.driver import Driver
from notation.problems import Problems
from notation.sources import Source


@dataclass(frozen=True)
class Bench:
    """The drivers and the rig of one bench file. `hil.bench.connections` connects them."""

    name: str
    file: BenchFile
    source: Source
    drivers: dict[str, Driver]
    rig: Rig
    traceability: Traceability

    def attach(
        self, run: RunContext, on_state: Callable[[str], None], on_instrument_event: Callable[..., None]
    ) -> None:
        """Hand the bench to a run.

        This is a step of its own because `hil check` makes a bench with no run.
        """
        self.rig.run = run
        self.rig.machine.on_change = on_state
        for driver in self.drivers.values():
            driver.notify = on_instrument_event

    def capabilities(self) -> Capabilities:
        """The outputs, signals and steps that a sequence can use on this bench."""
        outputs = dict(self.rig.outputs)
        signals: dict[str, AnySignal] = dict(self.rig.signals)
        for instrument, driver in self.drivers.items():
            outputs.update({f"{instrument}.{name}": output for name, output in driver.outputs.items()})
            signals.update({f"{instrument}.{name}": signal for name, signal in driver.signals.items()})
        steps = {step.kind: step for step in self.rig.steps}
        return Capabilities(outputs, signals, steps, self._mount, self.rig.life_unit, self.rig)

    def _mount(self, specimens: tuple[Specimen, ...], problems: Problems) -> tuple[Specimen, ...]:
        """Give the specimens their positions, after checking that the calibration is in date."""
        self.traceability.check_dates(problems, is_under_way=self.source.files.folder is None)
        return self.rig.mount(specimens, problems)

    def calibration(self) -> list[CalibrationSummary]:
        """The calibration records in use, for traceability."""
        return self.traceability.summary()

    def safe_actions(self) -> list[SafeAction]:
        """The rig's actions in its own order, then the declared outputs in the order of the file."""
        owners: list[tuple[str, Rig | Driver]] = [("the rig", self.rig), *self.drivers.items()]
        return [action for name, owner in owners for action in _safe_actions(name, owner)]


def _safe_actions(name: str, owner: Rig | Driver) -> list[SafeAction]:
    """The owner's safe actions. If listing them raises, one action reports that and the others still run."""
    try:
        return list(owner.safe_actions())
    except Exception as error:
        cause = f"its safe_actions() raised {describe_exception(error)}"

    async def refuse() -> None:
        raise RuntimeError(cause)

    return [SafeAction(name, name, refuse)]
