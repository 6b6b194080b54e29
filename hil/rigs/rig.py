"""The base of every rig."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from hil.rigs.machine import RigMachine, Transition
from hil.rigs.output_guard import OutputGuard
from hil.rigs.wiring import Wiring
from hil.sequence.context import RunContext
from hil.sequence.step import Step
from instruments.channels import AnySignal, Output, Reading, SafeAction, Specimen, writing_safe_levels
from notation.plugins import Catalogue
from notation.problems import Problems, suggest
from notation.yaml import Section


class RigSettings(Section):
    kind: str = "generic"


class Rig:
    """Subclass it, and fill `outputs` and `signals` from the settings. Making a rig touches nothing."""

    kind: ClassVar[str]
    Settings: ClassVar[type[RigSettings]] = RigSettings
    steps: ClassVar[tuple[type[Step], ...]] = ()
    life_unit: ClassVar[str | None] = None  # by default cycles if the sequence counts any, else h
    states: ClassVar[tuple[str, ...]] = ()
    transitions: ClassVar[tuple[Transition, ...]] = ()
    forbidden: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # outputs that a state does not let a step drive
    quiet_states: ClassVar[tuple[str, ...]] = ()  # entered too often to be events

    run: RunContext[Any]

    def __init__(self, settings: Any, wiring: Wiring) -> None:
        self.settings = settings
        self.machine = RigMachine(self.states, self.transitions, self.forbidden)
        self.guard = OutputGuard(self.machine)
        for instrument, driver in wiring.drivers.items():
            self._protect(driver.outputs, f"{instrument}.")
        self.outputs: dict[str, Output] = {}
        self.signals: dict[str, AnySignal] = {}
        self.positions: tuple[str, ...] | None = None  # where specimens go; None takes any number

    def protect_outputs(self) -> None:
        """Put `outputs` behind the guard. The bench calls this once the subclass has filled them."""
        self._protect(self.outputs)

    def _protect(self, outputs: dict[str, Output], prefix: str = "") -> None:
        outputs.update({name: self.guard.protect(prefix + name, one) for name, one in outputs.items()})

    def mount(self, specimens: tuple[Specimen, ...], problems: Problems) -> tuple[Specimen, ...]:
        """Give each specimen its position: the one it names, or the next free one."""
        if self.positions is None:
            return specimens
        known, taken = set(self.positions), dict[str, Specimen]()
        for specimen in filter(lambda specimen: specimen.position, specimens):
            if specimen.position not in known:
                fix = suggest(specimen.position, self.positions)
                problems.error(specimen.place, f"the bench has no position {specimen.position!r}; {fix}")
            elif (first := taken.setdefault(specimen.position, specimen)) is not specimen:
                problems.error(specimen.place, f"position {specimen.position} is taken by {first.id} already")
        if len(specimens) > len(self.positions):
            problems.error(
                specimens[len(self.positions)].place,
                f"there are {len(specimens)} specimens, but the bench has room for {len(self.positions)}",
            )
        free = (position for position in self.positions if position not in taken)
        return tuple(one if one.position else replace(one, position=next(free, "")) for one in specimens)

    async def start(self) -> None:
        """Get ready to drive outputs, at the start and at each continuation. `self.run` is set by then."""

    def safe_actions(self) -> list[SafeAction]:
        """The way to the safe state, in order. It must work on a rig that was never started.

        By default each output is written, which must confirm it.
        """
        return writing_safe_levels(self.outputs, self.kind)

    def measured(self, signal: str, specimen: Specimen | None, tag: str, reading: Reading) -> None:
        """Told of each valid `measure` reading outside `prepare`, just before it is judged."""

    def hours_under_stress(self) -> float | None:
        """The specimens' age, where that is not simply the time spent in `steps`."""
        return None


RIGS = Catalogue("rig kind", Rig, "hil.rigs.kinds", "hil.rigs")
