"""Reads the forward voltages of one seat, corrected, and sure of their contacts."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from hil.rigs.kinds.thermal_shock.contact import verdict
from hil.rigs.kinds.thermal_shock.fixture import Fixture, board_and_led
from hil.rigs.kinds.thermal_shock.settings import ThermalShockSettings
from hil.rigs.kinds.thermal_shock.zones import SIDES, Zones, temperature
from hil.sequence.context import RunContext
from instruments.channels import Reading, Specimen

SIGNAL = "forward_voltage"
STANDARD_TEMPERATURE = 25.0
# This many joints do not open between two inspections with all their neighbours.
_DEAD_LINE = 3


class Finding(NamedTuple):
    specimen: Specimen
    reading: Reading
    rejected: list[Reading]


class Inspector:
    """One is made for each stretch of an inspection. What must outlive that is in the run's memory."""

    def __init__(self, run: RunContext, tag: str = "") -> None:
        self._run = run
        self.tag = tag
        self._settings: ThermalShockSettings = run.rig.settings
        self._fixture: Fixture = run.rig.fixture
        self._zones: Zones = run.rig.zones
        self._is_dead: dict[tuple[int, int], bool] = {}

    async def read(self, seat: Sequence[Specimen], drift: float) -> list[Finding]:
        """Nothing is recorded, so it can be interrupted or repeated."""
        tries: dict[str, list[Reading]] = {specimen.id: [] for specimen in seat}
        found: dict[str, Reading] = {}
        while doubtful := [specimen for specimen in seat if specimen.id not in found]:
            if self._fixture.by_hand and tries[doubtful[0].id]:
                await self._fixture.announce(seat[0])
                label = self._fixture.label(seat[0])
                await self._run.ask(
                    f"Lift the probes off {label} and set them down again, to confirm a reading."
                )
            celsius = await self._temperature(seat[0])
            for specimen in doubtful:
                tries[specimen.id].append(self._corrected(await self._fixture.read(specimen), celsius, drift))
                fails = partial(self._run.would_fail, SIGNAL, specimen, self.tag)
                expected = self._expected(specimen)
                if reading := verdict(tries[specimen.id], expected, fails, self._settings.repeatability):
                    found[specimen.id] = reading
            await self._fixture.connect(None)
        findings = []
        for specimen in seat:
            reading = found[specimen.id]
            if reading.value == math.inf and (line := await self._dead_line(specimen)):
                reading = Reading.invalid(f"no contact with {line}; check its cable and relay")
            findings.append(
                Finding(specimen, reading, [one for one in tries[specimen.id] if one is not reading])
            )
        return findings

    def record(self, finding: Finding) -> float | None:
        """Record and judge it. Gives the change since the joint's first reading, if there is one."""
        run, (specimen, reading, rejected) = self._run, finding
        for other in rejected:
            run.submit(SIGNAL, specimen, self.tag, other, "contact")
        first = self._history(specimen)[0]
        if reading.value == math.inf and first is None and not run.cycles and not run.preparing:
            run.suspend(specimen, "it was open before the first cycle")
        run.submit(SIGNAL, specimen, self.tag, reading)
        if not math.isfinite(reading.value):
            return None
        run.remember(f"joint {specimen.id}", [reading.value if first is None else first, reading.value])
        return None if first is None else reading.value - first

    def _history(self, specimen: Specimen) -> list[float | None]:
        """The first and the last voltage."""
        history: list[float | None] = self._run.recall(f"joint {specimen.id}", [None, None])
        return history

    def _expected(self, specimen: Specimen) -> float | None:
        """Nothing is expected of a joint that has begun to change: a bad contact could hide its failure."""
        first, last = self._history(specimen)
        if first is None or last is None or abs(last - first) > self._settings.repeatability:
            return None
        return last

    async def _temperature(self, specimen: Specimen) -> float:
        if specimen.reference and "reference_temperature" in self._zones.signals:
            return await temperature(self._run, "reference_temperature")
        side = SIDES[int(self._run.level("carriage"))] if self._zones.has_carriage else "cold"
        return await temperature(self._run, self._zones.load(side))

    def _corrected(self, reading: Reading, celsius: float, drift: float) -> Reading:
        if not math.isfinite(reading.value):
            return reading
        thermal = self._settings.temperature_coefficient * (celsius - STANDARD_TEMPERATURE)
        raw = {"volts": reading.value, "celsius": round(celsius, 3), "drift": round(drift, 7)}
        return Reading(round(reading.value - thermal - drift, 7), "", raw)

    async def _dead_line(self, specimen: Specimen) -> str:
        """The board or the LED line of an open joint, if nothing on that line conducts."""
        own = board_and_led(specimen)
        lines = (f"board {own[0]}", f"LED {own[1]} of any board")
        for axis, line in enumerate(lines[: {"": 2, "board": 1, "LED": 0}[self._fixture.by_hand]]):
            if (axis, own[axis]) not in self._is_dead:
                others = [one for one in self._run.specimens if board_and_led(one)[axis] == own[axis]]
                self._is_dead[axis, own[axis]] = await self._are_all_open(others)
            if self._is_dead[axis, own[axis]]:
                return line
        return ""

    async def _are_all_open(self, specimens: Sequence[Specimen]) -> bool:
        if sum(one.reference or self._run.is_under_test(one) for one in specimens) < _DEAD_LINE:
            return False
        for specimen in specimens:
            reading = await self._fixture.read(specimen)
            await self._fixture.connect(None)
            if math.isfinite(reading.value):
                return False
        return True


def drift_of(run: RunContext, changes: Sequence[float]) -> float:
    """What the references say of the measurement itself. The median shrugs off a few bad ones.

    If none could be read, their last word stands: a meter does not stop drifting because a board is skipped.
    """
    return median(changes) if changes else float(run.recall("drift", 0.0))
