"""The base of every rig."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from hil.rigs.load_sensor import LoadSensor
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
    """The `rig` section of a bench file. Each kind of rig adds its own keys in a subclass."""

    kind: str = "generic"


class Rig:
    """Turns a bench's instruments into outputs and signals in the units of the test.

    A subclass names its `kind`, and fills `outputs` and `signals` in `__init__`. That must send nothing to
    an instrument, because `hil check` makes the rig too. Raise ValueError there to refuse the bench.

    Args:
        settings: The bench file's `rig` section, as an instance of the class's `Settings`.
        wiring: The bench's instruments. `wiring.drivers` has them by name.

    Example:
        class Tunnel(hil.Rig):
            kind = "tunnel"

            class Settings(hil.Rig.Settings):
                fan: str

            def __init__(self, settings, wiring):
                super().__init__(settings, wiring)
                self.speed = wiring.drivers[settings.fan].outputs["speed"]
                self.outputs["wind"] = hil.Output("m/s", self.set_wind, safe=0, minimum=0, maximum=30)

            async def set_wind(self, wind):
                await self.speed.write(100 * wind)
    """

    kind: ClassVar[str]
    Settings: ClassVar[type[RigSettings]] = RigSettings
    steps: ClassVar[tuple[type[Step], ...]] = ()
    life_unit: ClassVar[str | None] = None  # by default cycles if the sequence counts any, else h
    states: ClassVar[tuple[str, ...]] = ()
    transitions: ClassVar[tuple[Transition, ...]] = ()
    forbidden: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # by state, the outputs that must not be driven
    quiet_states: ClassVar[tuple[str, ...]] = ()  # states that are entered too often to be recorded as events

    run: RunContext[Any]

    def __init__(self, settings: Any, wiring: Wiring) -> None:
        self.settings = settings
        self.machine = RigMachine(self.states, self.transitions, self.forbidden)
        self.output_guard = OutputGuard(self.machine)
        for instrument, driver in wiring.drivers.items():
            self._protect(driver.outputs, f"{instrument}.")
        self.outputs: dict[str, Output] = {}
        self.signals: dict[str, AnySignal] = {}
        # By output. None means that the rig's own steps hold the evidence of that load.
        self.load_sensors: dict[str, LoadSensor | None] = {}
        self.read_back: set[str] = set()  # outputs with no sensor, whose level is their source's own setting
        self.positions: tuple[str, ...] | None = None  # where specimens go; None takes any number

    def protect_outputs(self) -> None:
        """Put `outputs` behind the guard. The bench calls this once the subclass has filled them."""
        self._protect(self.outputs)

    def _protect(self, outputs: dict[str, Output], prefix: str = "") -> None:
        outputs.update({name: self.output_guard.protect(prefix + name, one) for name, one in outputs.items()})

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
        """Get ready to drive outputs, at the start and after each interruption. `self.run` is set by then."""

    def safe_actions(self) -> list[SafeAction]:
        """Return the actions that make the rig safe, in order. They must work even if it never started.

        By default, each output's safe level is written. That write must confirm the result.
        """
        return writing_safe_levels(self.outputs, self.kind)

    def measured(self, signal: str, specimen: Specimen | None, tag: str, reading: Reading) -> None:
        """Receive each valid `measure` reading outside `prepare`, just before it is judged."""

    def is_stressed(self, specimen: Specimen) -> bool:
        """Return whether a specimen that has left the test is still powered, so interlocks must watch it."""
        return True

    def can_age(self, unconfirmed: Collection[str]) -> bool:
        """Return whether the specimens may go on ageing while these outputs are not confirmed safe."""
        return True

    def hours_under_stress(self) -> float | None:
        """Return the specimens' age, or None if that is simply the time spent in `steps`."""
        return None


RIGS = Catalogue("rig kind", Rig, "hil.rigs.kinds", "hil.rigs")
