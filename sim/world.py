"""One simulated bench: its instruments, the plant behind them, and the scheduled faults."""

import asyncio
from collections.abc import Callable
from random import Random
from statistics import NormalDist
from typing import Any, TypeVar

from notation.problems import InputError
from notation.sources import Source
from notation.yaml import Context, Keys, read_yaml, validate
from sim.clock import VirtualLoop
from sim.declared import DeclaredSignal
from sim.device import DEVICES, Device
from sim.exposure import Exposure
from sim.fault_injection import check_fault, schedule_fault
from sim.faults import Fault, Scenario
from sim.layout import Layout
from sim.plant import PLANTS, Plant
from sim.true_failures import TrueFailures

D = TypeVar("D")

_GOLDEN = 0x9E3779B97F4A7C15  # 2⁶⁴ divided by the golden ratio


class World:
    """A simulated bench. It builds the devices and the plant, and keeps their time.

    Errors in the files go to `context.problems`, or are raised as InputError.
    """

    def __init__(
        self, layout: Layout, context: Context, seed: int, true_failures: TrueFailures | None = None
    ) -> None:
        self.layout = layout
        self.positions = layout.positions
        self.seed = seed
        self.time = 0.0
        self.noise = self.random("noise")
        self.true_failures = true_failures or TrueFailures()
        self.operations: dict[str, int] = {}
        self.protections: dict[int, Callable[[], None]] = {}  # of the `trip` faults in force
        self.skip: Callable[[float], bool] = lambda seconds: False
        self._now: Callable[[], float] = lambda: self.time
        self._offset = 0.0
        self._faults: tuple[Fault, ...] = ()
        self.devices = {name: self._device(name, settings) for name, settings in layout.instruments.items()}
        self.outputs = {
            f"{name}.{key}": output
            for name, settings in layout.instruments.items()
            for key, output in settings.declared_outputs.items()
        }
        self.declared: dict[str, DeclaredSignal] = {}
        for name, settings in layout.instruments.items():
            for key, section in settings.declared_signals.items():
                signal = self.declared[f"{name}.{key}"] = DeclaredSignal(self, name, key, section, context)
                self.devices[name].attach(key, signal.read)
        self._wearing = [signal for signal in self.declared.values() if signal.worn_by]
        self.plant = self._plant(context)
        self.stress = self.plant.stress or layout.stress
        self._expose({})

    def _device(self, name: str, settings: Any) -> Device:
        try:
            return DEVICES.find(settings.driver)(name, settings, self)
        except ValueError:
            message = f"{settings.driver} has no simulator; register one under the entry point hil.simulators"
            raise InputError(message, settings.at("driver")) from None

    def _plant(self, context: Context) -> Plant:
        rig = self.layout.rig
        try:
            plant = PLANTS.find(rig.kind)
        except ValueError:
            message = f"{rig.kind} has no simulator; register one under the entry point hil.plants"
            raise InputError(message, rig.at("kind")) from None
        settings = validate(plant.Settings, Keys() if self.layout.sim is None else self.layout.sim, context)
        context.problems.raise_if_any()
        return plant(self, rig, settings)

    def _expose(self, kept: dict[str, Any]) -> None:
        """Give each position its exposure, as it was kept. Positions that share a load share one."""
        groups = self.plant.load_groups()
        self._exposed = {group[0]: Exposure(**kept.get(group[0], {})) for group in groups}
        self.exposures = {position: self._exposed[group[0]] for group in groups for position in group}

    def device(self, port: Any, interface: type[D]) -> D:
        """The instrument that a port of the rig names."""
        device = self.devices[port.instrument]
        if not isinstance(device, interface):
            raise InputError(
                f"the simulator of {device.kind} cannot be wired to this rig", port.at("instrument")
            )
        return device

    def random(self, purpose: str) -> Random:
        """Random numbers that depend only on the seed and the purpose, so one seed gives one specimen."""
        return Random(f"{self.seed}/{purpose}")

    def rank(self) -> float:
        """A standard normal number. Consecutive seeds spread it evenly, so a few cover the distribution."""
        share = (self.seed * _GOLDEN + 2**63) % 2**64 / 2**64
        return NormalDist().inv_cdf(min(max(share, 1e-6), 1 - 1e-6))

    def level(self, output: str) -> float:
        """The level of a declared output, `INSTRUMENT.NAME`, in its own unit."""
        instrument, _, name = output.partition(".")
        return self.devices[instrument].level(name)

    def unit(self, output: str) -> str:
        return getattr(self.outputs[output], "unit", "")

    def is_at_safe_level(self, output: str) -> bool:
        safe = self.outputs[output].safe
        return bool(
            self.level(output) == (float(safe in ("closed", "on")) if isinstance(safe, str) else safe)
        )

    def operated(self, output: str) -> None:
        """Count one operation: a declared output has left its safe level."""
        self.operations[output] = self.operations.get(output, 0) + 1
        for signal in self._wearing:
            if signal.worn_by == output:
                signal.note_wear()

    def read_faults(self, source: Source, context: Context) -> None:
        problems = context.problems
        scenario = validate(Scenario, read_yaml(source, problems), Context(problems, source))
        self._faults = scenario.faults if scenario else ()
        for fault in self._faults:
            try:
                check_fault(fault, self)
            except ValueError as error:
                problems.error(fault.at(), str(error))

    def start(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        loop.call_soon(self._follow_load, 0.0)  # a resumed run finds its sources off, however briefly
        self._now = loop.time
        self._offset = self.time - loop.time()
        if isinstance(loop, VirtualLoop):
            self.skip = loop.skip
        for fault in self._faults:
            schedule_fault(fault, self)

    def call_at(self, time: float, callback: Callable[[], None]) -> None:
        self._loop.call_at(time - self._offset, callback)

    def advance(self) -> None:
        """Bring the plant up to the present."""
        now = self._now() + self._offset
        if now > self.time:
            for protect in self.protections.values():
                protect()
            seconds, failures = now - self.time, self.true_failures
            for position in failures.undated:
                failures.undated[position] += seconds
            self.plant.advance(seconds)
            self.time = now
            self._follow_load(seconds)
            if failures.undated:
                failures.date(self.exposures)

    def _follow_load(self, seconds: float) -> None:
        if stress := self.stress:
            load = self.plant.load
            for at, exposure in self._exposed.items():
                counts = not stress.least or all(load(name, at) >= low for name, low in stress.least.items())
                exposure.follow(stress, load(stress.load, at), seconds, counts=counts)

    async def sleep(self, seconds: float) -> None:
        """Let time pass, for a reply that must wait for the plant."""
        if not self.skip(seconds):
            await asyncio.sleep(seconds)
        self.advance()

    def state(self) -> dict[str, Any]:
        """What a resumed run needs.

        It does not advance the plant, because that would make the readings depend on real time.
        """
        energised = [name for name, device in self.devices.items() if device.is_energised()]
        return {
            "time": self.time,
            "plant": self.plant.state(),
            "operations": self.operations,
            "truth": self.true_failures.first,
            "exposure": {position: exposure.state() for position, exposure in self.exposures.items()},
            "truth_at_load": self.true_failures.dated(self.exposures),
            "outputs": {
                name: {str(channel): device.set_levels(channel) for channel in channels}
                for name, device in self.devices.items()
                if (channels := device.output_channels())
            },
            "hazards": [*energised, *self.plant.hazards()],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.time = state["time"]
        self.noise.seed(f"{self.seed}/noise/{self.time}")
        self.operations = state["operations"]
        self.true_failures.first = state["truth"]
        self.true_failures.at_load = state.get("truth_at_load", {})
        self._expose(state.get("exposure", {}))
        self.plant.restore(state["plant"])
