"""Puts real or simulated instruments behind a bench. It is the only module of `hil` that imports `sim`."""

import asyncio
import contextlib
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from hil.bench.bench import Bench
from hil.record.facts import SimState
from hil.record.writer import RecordWriter
from hil.sequence.plan import Plan
from hil.system.event_loop import new_event_loop
from instruments.channels import Specimen
from notation.problems import InputError, Place, Problems
from notation.sources import Source
from notation.yaml import Context, Section
from sim.clock import VirtualLoop
from sim.device import Device
from sim.exposure import Stress
from sim.faults import Scenario
from sim.layout import Layout
from sim.plant import PLANTS, Plant
from sim.server import serving
from sim.true_failures import Limit, TrueFailures
from sim.world import World

__all__ = [
    "Device",
    "Environment",
    "Plant",
    "Scenario",
    "SimulatedOperator",
    "Simulation",
    "assemble",
    "check_simulation",
    "plant_settings",
    "serve",
]


class SimulatedOperator:
    """Does to a simulated rig what a calibration asks of a person, such as hanging a weight.

    `rest` is the value that undoes `action`.
    """

    def __init__(self, action: str, rest: float) -> None:
        self._action = action
        self._rest = rest

    def attach(self, world: World) -> None:
        self._world = world
        try:
            self.apply(None)
        except ValueError:
            message = f"the simulated {world.plant.kind} rig cannot act out this calibration"
            raise InputError(message, Place("--sim")) from None

    def apply(self, value: float | None) -> None:
        self._world.advance()
        self._world.plant.handle(self._action, self._rest if value is None else value)


@dataclass(frozen=True)
class Simulation:
    """The options of a simulated run."""

    seed: int = 0
    speed: float | None = None
    faults: Source | None = None
    saved: SimState | None = None  # the simulator's stored state, when a run is resumed
    operator: SimulatedOperator | None = None


class Environment:
    """The event loop and the wall clock of a run on real instruments."""

    simulated = False

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.wall: Callable[[], float] = time.time
        self.save_simulation: Callable[[RecordWriter], None] | None = None

    def new_loop(self) -> asyncio.AbstractEventLoop:
        return new_event_loop()

    def attach(self, age: Callable[[], float]) -> None:
        """Called once the run has its record. `age` gives the specimens' present age."""
        for warning in self._bench.traceability.warnings:
            self._bench.rig.run.event("warning", message=str(warning))

    def waiting_for_person(self, waiting: bool) -> None:
        """A prompt has opened or closed."""


class _SimulatedEnvironment(Environment):
    """Runs in virtual time, and stores the simulator's state with every commit."""

    simulated = True

    def __init__(self, world: World, simulation: Simulation, specimens: tuple[Specimen, ...]) -> None:
        self._world = world
        self._speed = simulation.speed
        self._specimens = specimens
        self._truths_stored = 0
        self.save_simulation = self._save
        saved = simulation.saved or {}
        # Time stamps go on from where they were, so that they never run backwards.
        self._epoch = max(time.time(), saved.get("wall", 0.0)) - world.time

    def new_loop(self) -> asyncio.AbstractEventLoop:
        self._loop = loop = VirtualLoop(self._world.time, self._speed)
        self.wall = lambda: self._epoch + loop.now
        self._world.start(loop)
        return loop

    def attach(self, age: Callable[[], float]) -> None:
        self._world.true_failures.age = age

    def waiting_for_person(self, waiting: bool) -> None:
        self._loop.set_speed(1.0 if waiting else self._speed)

    def _save(self, record: RecordWriter) -> None:
        record.set_sim_state({**self._world.state(), "wall": self.wall()})
        first = self._world.true_failures.first
        if len(first) != self._truths_stored:
            self._truths_stored = len(first)
            for ordinal, specimen in enumerate(self._specimens):
                ages = [first[place] for place in ("", _place(specimen)) if place in first]
                if ages and not specimen.reference:
                    record.set_truth(ordinal, min(ages))


def assemble(bench: Bench, plan: Plan | None, simulation: Simulation | None) -> Environment:
    """Choose the environment of a run.

    With a `simulation`, the bench's drivers get in-process links, and bad `sim` keys raise InputError.
    """
    if simulation is None:
        return Environment(bench)
    bench.traceability.is_simulated = True
    world = _world(bench, plan, simulation)
    for name, driver in bench.drivers.items():
        driver.link = world.devices[name].link()
    return _SimulatedEnvironment(world, simulation, plan.specimens if plan else ())


def check_simulation(bench: Bench, plan: Plan | None, problems: Problems) -> None:
    """Report what is wrong with the `sim` keys. A bench that has none is not checked."""
    signals = (
        one for settings in bench.file.instruments.values() for one in settings.declared_signals.values()
    )
    if bench.file.sim is not None or any(signal.sim is not None for signal in signals):
        try:
            _world(bench, plan, Simulation())
        except InputError as error:
            problems.add(error)


def serve(
    bench: Bench, simulation: Simulation
) -> contextlib.AbstractAsyncContextManager[dict[str, dict[str, Any]]]:
    return serving(_world(bench, None, simulation))


def plant_settings(kind: str) -> type[Section] | None:
    """The keys of a rig's `sim` section, if it has a simulator."""
    return PLANTS.find(kind).Settings if kind in PLANTS.names() else None


def _place(specimen: Specimen) -> str:
    return specimen.position or specimen.id


def _stress(plan: Plan) -> Stress | None:
    """The load is the output that most steps set. It counts within a quarter of each end of its range."""
    for name, _ in Counter(name for name, _ in plan.levels).most_common(1):
        levels = [plan.bench.outputs[name].safe, *(level for one, level in plan.levels if one == name)]
        if margin := (max(levels) - min(levels)) / 4:
            return Stress(name, min(levels) + margin, max(levels) - margin)
    return None


def _limits(bench: Bench, plan: Plan) -> Iterator[Limit]:
    """The failure criteria, each for the specimens whose signal it judges."""
    places = {specimen.id: _place(specimen) for specimen in plan.specimens}
    # The simulator knows only the raw value of these, so it cannot tell when they meet a criterion.
    converted = {
        f"{name}.{key}"
        for name, settings in bench.file.instruments.items()
        for key, signal in settings.declared_signals.items()
        if getattr(signal, "calibration", None)
    }
    for criterion in plan.sequence.failure:
        for signal in criterion.signal:
            if criterion.action != "fail" or signal in converted:
                continue
            owners = {specimen for judged, specimen in plan.judged if judged == signal}
            for owner in [criterion.specimen] if None in owners or not owners else owners:
                if criterion.specimen in (None, owner):
                    yield Limit(signal, places.get(owner or ""), criterion.holds, criterion.limit)


def _world(bench: Bench, plan: Plan | None, simulation: Simulation) -> World:
    specimens = plan.specimens if plan else ()
    layout = Layout(
        bench.file.instruments,
        bench.file.rig,
        bench.file.sim,
        positions=tuple(map(_place, specimens)) or bench.rig.positions or (),
        references=frozenset(_place(specimen) for specimen in specimens if specimen.reference),
        groups={_place(specimen): specimen.group for specimen in specimens},
        stress=_stress(plan) if plan else None,
    )
    context = Context(Problems(), bench.source)
    world = World(layout, context, simulation.seed, TrueFailures([*_limits(bench, plan)] if plan else []))
    if simulation.faults:
        world.read_faults(simulation.faults, context)
    context.problems.raise_if_any()
    if simulation.saved:
        world.restore(simulation.saved)
    if simulation.operator:
        simulation.operator.attach(world)
    return world
