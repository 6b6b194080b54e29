"""A load cell that is connected to simulated meters, with its drift and its faults."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sim.bases.meter import Meter
from sim.physics.load_cell import Beam, LoadCellTruth
from sim.plant import PlantWorld


class WiredCell:
    """A load cell on its meters. `wiring` is the rig's `load_cell` section; `force` gives the force now."""

    faults = ("open_gauge", "detached_gauge")

    def __init__(
        self, world: PlantWorld, wiring: Any, truth: LoadCellTruth, force: Callable[[], float]
    ) -> None:
        self.beam = Beam(wiring.calibration, truth)
        self._world = world
        self._truth = truth
        self._force = force
        self._weight = 0.0
        self._aged_at = -math.inf
        random = world.random("load cell")
        self._drifts = {name: random.gauss(0.0, truth.drift) for name in self.beam.offsets}
        for name, port in wiring.inputs.items():
            world.device(port, Meter).inputs[port.channel or 1] = partial(self._input, name)

    def handle(self, action: str, value: float) -> bool:
        """`hang` puts newtons on the cell, and `shunt` puts ohms across each gauge. Zero takes either off."""
        if action == "hang":
            self._weight = value
        elif action == "shunt":
            self.beam.shunt = value
        return action in ("hang", "shunt")

    def apply_faults(self, active: Sequence[str]) -> None:
        """Break the first gauge if one of this cell's faults is active."""
        kinds = [fault.removesuffix("_gauge") for fault in self.faults if fault in active]
        self.beam.broken = dict(zip(self._drifts, kinds[:1], strict=False))

    def volts(self, name: str, forces: Sequence[float]) -> list[float]:
        now, truth = self._world.time, self._truth
        if now > self._aged_at + 1:
            self._aged_at = now
            swing = truth.temperature_swing / 2 * math.sin(2 * math.pi * now / truth.swing_period)
            self.beam.celsius = truth.temperature + swing
            self.beam.offsets = {gauge: rate * math.sqrt(now / 3600) for gauge, rate in self._drifts.items()}
        return self.beam.volts(name, [force + self._weight for force in forces] if self._weight else forces)

    def _input(self, name: str, function: str) -> float:
        return self.volts(name, (self._force(),))[0] if function == "VOLT" else 0.0
