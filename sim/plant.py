"""The base of the physics behind a rig's instruments."""

from collections.abc import Callable
from random import Random
from typing import Any, ClassVar, Protocol, TypeVar

from notation.plugins import Catalogue
from notation.problems import InputError, suggest
from notation.yaml import Section
from sim.device import Device, DeviceWorld
from sim.faults import Fault
from sim.layout import Layout
from sim.true_failures import TrueFailures

D = TypeVar("D")


class PlantWorld(DeviceWorld, Protocol):
    """What a plant needs of the simulated bench. `sim.world.World` describes each member."""

    layout: Layout
    positions: tuple[str, ...]
    devices: dict[str, Device]
    true_failures: TrueFailures

    def device(self, port: Any, interface: type[D]) -> D: ...

    def random(self, purpose: str) -> Random: ...

    def rank(self) -> float: ...

    def level(self, output: str) -> float: ...

    def unit(self, output: str) -> str: ...


class Plant:
    """`rig` is the bench's `rig` section, for the wiring; `settings` is its `sim` section, the truth.

    A plant reads what the sources put out and gives the meters their inputs. `advance` is called before any
    message or fault takes effect, so its inputs are constant over each advance.
    """

    kind: ClassVar[str]
    Settings: ClassVar[type[Section]] = Section
    faults: ClassVar[tuple[str, ...]] = ()

    def __init__(self, world: PlantWorld, rig: Any, settings: Any) -> None:
        self.world = world
        self.active: dict[str, list[Fault]] = {}  # the faults in force, by kind

    def feed(self, signal: str, true_value: Callable[[], float]) -> None:
        """Give a declared signal, `INSTRUMENT.NAME`, its value in its own unit, in place of its `sim` key."""
        declared = self.world.declared
        if signal not in declared:
            message = (
                f"the simulated rig feeds {signal!r}, which is not declared; {suggest(signal, declared)}"
            )
            raise InputError(message, self.world.layout.rig.at())
        declared[signal].wired = true_value

    def advance(self, seconds: float) -> None:
        """Let this much time pass. `world.time` is still the start of it."""

    def faults_changed(self) -> None:
        """`active` has changed."""

    def handle(self, action: str, value: float = 0.0) -> None:
        """Do what a calibration asks of a person, such as hanging a weight. Others raise ValueError."""
        raise ValueError(f"the simulated {self.kind} rig cannot {action}")

    def hazards(self) -> list[str]:
        """What is not safe right now, beyond the instruments' own outputs."""
        return []

    def state(self) -> dict[str, Any]:
        """What a resumed run needs, as plain JSON data. The instruments come back as after a power cut."""
        return {}

    def restore(self, state: dict[str, Any]) -> None:
        """Take back what `state` gave."""


PLANTS = Catalogue("simulated rig", Plant, "sim.plants", "hil.plants")
