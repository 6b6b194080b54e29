"""The base of the physics behind a rig's instruments."""

import math
from collections.abc import Callable, Collection
from random import Random
from typing import Any, ClassVar, Protocol, TypeVar

from notation.plugins import Catalogue
from notation.problems import InputError, suggest
from notation.yaml import Section
from sim.device import Device, DeviceWorld
from sim.exposure import Exposure, Stress
from sim.faults import Fault
from sim.layout import Layout
from sim.true_failures import TrueFailures

D = TypeVar("D")


class PlantWorld(DeviceWorld, Protocol):
    """What a plant needs of the simulated bench. `World` implements it."""

    layout: Layout
    positions: tuple[str, ...]
    devices: dict[str, Device]
    true_failures: TrueFailures
    stress: Stress | None
    exposures: dict[str, Exposure]

    @property
    def outputs(self) -> Collection[str]: ...

    def device(self, port: Any, interface: type[D]) -> D: ...

    def random(self, purpose: str) -> Random: ...

    def rank(self) -> float: ...

    def level(self, output: str) -> float: ...

    def unit(self, output: str) -> str: ...


class Plant:
    """The base of every simulated rig: the physics between the sources and the meters.

    A plant reads what the sources put out, and gives the meters their inputs. `advance` is called before any
    message or fault takes effect, so the plant's inputs are constant over each call.

    Args:
        world: The simulated bench, with its `devices`.
        rig: The bench's `rig` section, which gives the wiring.
        settings: The bench's `sim` section, as an instance of the class's `Settings`: the true constants.

    Example:
        class Air(Plant):
            kind = "tunnel"

            def __init__(self, world, rig, settings):
                super().__init__(world, rig, settings)
                self.fan, self.wind = world.devices[rig.fan], 0.0
                self.feed(f"{rig.gauge}.pressure", lambda: 0.6 * self.wind**2)

            def advance(self, seconds):
                target = float(self.fan.speed) / 100
                self.wind = target + (self.wind - target) * math.exp(-seconds / 5)
    """

    kind: ClassVar[str]
    Settings: ClassVar[type[Section]] = Section
    faults: ClassVar[tuple[str, ...]] = ()
    stress: ClassVar[Stress | None] = None  # for a rig whose steps set the load by themselves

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

    def load(self, name: str, position: str) -> float:
        """The real value of a load, in the unit of the output with that name.

        It is NaN if it is not known.
        """
        return self.world.level(name) if name in self.world.outputs else math.nan

    def load_groups(self) -> list[tuple[str, ...]]:
        """The positions that share one load. The position "" stands for every specimen."""
        return [("",)]

    def faults_changed(self) -> None:
        """Called after `active` has changed."""

    def handle(self, action: str, value: float = 0.0) -> None:
        """Do what a calibration asks of a person, such as hanging a weight. Others raise ValueError."""
        raise ValueError(f"the simulated {self.kind} rig cannot {action}")

    def hazards(self) -> list[str]:
        """What is not safe right now, beyond the instruments' own outputs."""
        return []

    def state(self) -> dict[str, Any]:
        """What a resumed run needs, as plain JSON data. The instruments restart as after a power cut."""
        return {}

    def restore(self, state: dict[str, Any]) -> None:
        """Continue from what `state` returned."""


PLANTS = Catalogue("simulated rig", Plant, "sim.plants", "hil.plants")
