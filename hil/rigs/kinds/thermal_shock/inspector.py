"""Reads the joints' forward voltages, checks their contacts, and corrects them for temperature and drift."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from hil.record import memory
from hil.rigs.kinds.thermal_shock.contact import accepted_reading
from hil.rigs.kinds.thermal_shock.fixture import Fixture, board_and_led
from hil.rigs.kinds.thermal_shock.settings import ThermalShockSettings
from hil.rigs.kinds.thermal_shock.zones import SIDES, Zones
from hil.sequence.context import RunContext
from hil.sequence.waiting import valid_value
from instruments.channels import Reading, Specimen

SIGNAL = "forward_voltage"
STANDARD_TEMPERATURE = 25.0
# If this many joints or more share a line and all read open, report a wiring fault.
_LEAST_JOINTS_ON_A_LINE = 3


class JointResult(NamedTuple):
    """The accepted reading of one joint, and the readings that were rejected as bad contacts."""

    specimen: Specimen
    reading: Reading
    rejected: list[Reading]


class Inspector:
    """Reads and records batches of joints.

    An interruption discards it, so what must be kept is stored in the run's memory.
    """

    def __init__(
        self, run: RunContext, settings: ThermalShockSettings, fixture: Fixture, zones: Zones, tag: str
    ) -> None:
        self._run = run
        self.tag = tag
        self._settings = settings
        self._fixture = fixture
        self._zones = zones
        self._is_disconnected: dict[tuple[int, int], bool] = {}

    async def read(self, batch: Sequence[Specimen], drift: float) -> list[JointResult]:
        """Read a batch. Nothing is recorded, so this can be interrupted or repeated."""
        tries: dict[str, list[Reading]] = {specimen.id: [] for specimen in batch}
        found: dict[str, Reading] = {}
        while undecided := [specimen for specimen in batch if specimen.id not in found]:
            if self._fixture.by_hand and tries[undecided[0].id]:
                await self._fixture.show_on_display(batch[0])
                label = self._fixture.label(batch[0])
                await self._run.ask(
                    f"Lift the probes off {label} and set them down again, to confirm a reading."
                )
            celsius = await self._temperature(batch[0])
            for specimen in undecided:
                tries[specimen.id].append(self._corrected(await self._fixture.read(specimen), celsius, drift))
                fails = partial(self._run.would_fail, SIGNAL, specimen, self.tag)
                expected = self._expected(specimen)
                if reading := accepted_reading(
                    tries[specimen.id], expected, fails, self._settings.repeatability
                ):
                    found[specimen.id] = reading
            await self._fixture.connect(None)
        results = []
        for specimen in batch:
            reading = found[specimen.id]
            if reading.value == math.inf and (line := await self._disconnected_line(specimen)):
                reading = Reading.invalid(f"no contact with {line}; check its cable and relay")
            results.append(
                JointResult(specimen, reading, [one for one in tries[specimen.id] if one is not reading])
            )
        return results

    def record(self, result: JointResult) -> float | None:
        """Record and judge a result. Return the change since the joint's first reading, if it has one."""
        run, (specimen, reading, rejected) = self._run, result
        for other in rejected:
            run.submit(SIGNAL, specimen, self.tag, other, "contact")
        first = self._history(specimen)[0]
        if reading.value == math.inf and first is None and not run.cycles and not run.preparing:
            run.suspend(specimen, "it was open before the first cycle")
        run.submit(SIGNAL, specimen, self.tag, reading)
        if not math.isfinite(reading.value):
            return None
        run.remember(
            memory.joint_key(specimen.id), [reading.value if first is None else first, reading.value]
        )
        return None if first is None else reading.value - first

    def _history(self, specimen: Specimen) -> list[float | None]:
        """The first and the last voltage."""
        history: list[float | None] = self._run.recall(memory.joint_key(specimen.id), [None, None])
        return history

    def _expected(self, specimen: Specimen) -> float | None:
        """Return the voltage that needs no second try, or None.

        A joint that has begun to change is always read twice, because a bad contact could hide its failure.
        """
        first, last = self._history(specimen)
        if first is None or last is None or abs(last - first) > self._settings.repeatability:
            return None
        return last

    async def _temperature(self, specimen: Specimen) -> float:
        if specimen.reference and "reference_temperature" in self._zones.signals:
            return await valid_value(self._run, "reference_temperature")
        side = SIDES[int(self._run.level("carriage"))] if self._zones.has_carriage else "cold"
        return await valid_value(self._run, self._zones.load(side))

    def _corrected(self, reading: Reading, celsius: float, drift: float) -> Reading:
        if not math.isfinite(reading.value):
            return reading
        thermal = self._settings.temperature_coefficient * (celsius - STANDARD_TEMPERATURE)
        raw = {"volts": reading.value, "celsius": round(celsius, 3), "drift": round(drift, 7)}
        return Reading(round(reading.value - thermal - drift, 7), "", raw)

    async def _disconnected_line(self, specimen: Specimen) -> str:
        """Name the board or the LED line of an open joint, but only if all joints on that line are open."""
        own = board_and_led(specimen)
        lines = (f"board {own[0]}", f"LED {own[1]} of any board")
        for axis, line in enumerate(lines[: {"": 2, "board": 1, "LED": 0}[self._fixture.by_hand]]):
            if (axis, own[axis]) not in self._is_disconnected:
                others = [one for one in self._run.specimens if board_and_led(one)[axis] == own[axis]]
                self._is_disconnected[axis, own[axis]] = await self._are_all_open(others)
            if self._is_disconnected[axis, own[axis]]:
                return line
        return ""

    async def _are_all_open(self, specimens: Sequence[Specimen]) -> bool:
        if sum(one.reference or self._run.is_under_test(one) for one in specimens) < _LEAST_JOINTS_ON_A_LINE:
            return False
        for specimen in specimens:
            reading = await self._fixture.read(specimen)
            await self._fixture.connect(None)
            if math.isfinite(reading.value):
                return False
        return True


def drift_of(run: RunContext, changes: Sequence[float]) -> float:
    """Return the drift of the measurement: the median change of the references, which ignores a few bad ones.

    If no reference could be read, the last drift is kept, because skipping a board does not remove the drift.
    """
    return median(changes) if changes else float(run.recall(memory.DRIFT, 0.0))
