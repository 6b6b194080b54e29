"""What a pneumatic bench can sense of its force: the pressures, the piston's side and the load cell."""

import math
from typing import Literal

from hil.rigs.kinds.pneumatic.settings import PneumaticSettings
from hil.rigs.parts.load_cell import LoadCell
from hil.rigs.parts.sensors import PressureSensor
from hil.rigs.wiring import Wiring
from instruments.channels import Reading

# Seconds for which a force may be missing before the run aborts.
FORCE_GRACE = 5.0
# In seconds. In a shorter period, the flow valves keep the force from its level.
_LEAST_PERIOD_FOR_CELL = 0.5


class ForceSensors:
    """The sensors that the bench has. Each is None if it has not."""

    def __init__(self, settings: PneumaticSettings, wiring: Wiring) -> None:
        transducers = {
            name: PressureSensor(sensor, wiring)
            for name in ("pressure", "pull_pressure", "supply_pressure")
            if (sensor := getattr(settings, name))
        }
        self.pressure = transducers.get("pressure")
        self.rod_side = transducers.get("pull_pressure")
        self.cell = LoadCell(settings.load_cell, wiring) if settings.load_cell else None
        self.signals = {name: sensor.signal for name, sensor in transducers.items()}
        self.signals.update(self.cell.signals if self.cell else {})

    async def signed_pressure(self, pulls: bool) -> Reading:
        """The pressure, which is negative if it pulls.

        Without a sensor on the rod side, `pulls` is assumed.
        """
        assert self.pressure
        regulated = await self.pressure.read()
        if regulated.problem:
            return regulated
        raw = {"pressure_bar": regulated.value}
        if self.rod_side:
            if (rod_side := await self.rod_side.read()).problem:
                return rod_side
            raw["pull_pressure_bar"] = rod_side.value
            pulls = rod_side.value > regulated.value / 2
        return Reading(math.copysign(max(regulated.value, 0.0), -1 if pulls else 1), "", raw)

    def unseen(self, period: float) -> str:
        """Name what no sensor can follow while the valve swings at this period."""
        if self.rod_side or self._cell_follows(period):
            return ""
        return "the swing of the valve" if self.pressure else "the force"

    async def swing_side(self, force: float, period: float) -> Literal["push", "pull", "neither", "assumed"]:
        """Which way a swinging valve has the piston now. `force` is the one that pushes."""
        if self.rod_side:
            value, least = (await self.signed_pressure(False)).value, 0.0
        elif self.cell and self._cell_follows(period):
            value, least = (await self.cell.force()).value, force / 2
        else:
            return "assumed"
        return "push" if value > least else "pull" if value < -least else "neither"

    def _cell_follows(self, period: float) -> bool:
        return self.cell is not None and period >= max(_LEAST_PERIOD_FOR_CELL, 8 * self.cell.duration)
