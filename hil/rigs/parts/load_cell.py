"""A load cell for static forces, read by any DC voltmeters."""

import asyncio
import contextlib
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

from calibration.records import record_file
from calibration.records.load_cell import SUPPLY, LoadCellRecord
from hil.rigs.wiring import Port, Wiring
from hil.sequence.concurrency import together
from hil.sequence.context import Abort
from instruments.channels import Reading, SafeAction, Signal
from instruments.errors import InstrumentError
from instruments.roles.meter import Measurement, Meter
from notation.problems import suggest
from notation.units import show
from notation.yaml import Context, In, Keys, Name, Section

if TYPE_CHECKING:
    from calibration.sensors.load_cell import Forces

UNLOADED_CELL = "force (load cell)"
_UNLOADING_TIME, _UNLOADING_POLL = 2.0, 0.1


class LoadCellSettings(Section):
    """A load cell's calibration record, and the meters that read it."""

    calibration: Annotated[LoadCellRecord, record_file(LoadCellRecord)]
    """The load cell's calibration record."""
    inputs: dict[Name, Port]
    """A DC voltmeter for each gauge of the record, or for `bridge`. `unloaded` and `supply` are optional."""
    tare_within: Annotated[float, In("N", above=0)] = 2.0
    """The most that the cell may show at no load. A smaller reading counts as drift, and is subtracted."""

    @classmethod
    def without_record(cls, node: Keys) -> Keys:
        """The section for a bench that is only to be made safe: a cell with nothing to read."""
        blank = LoadCellRecord.model_construct(stated_kind=LoadCellRecord.kind, supply=0.0)
        return node.changed(calibration=blank, inputs={})

    def check(self, context: Context) -> None:
        record = self.calibration
        known = (*record.columns, *record.optional_columns)
        unknown = [name for name in self.inputs if name not in known]
        for name in unknown:
            message = f"the calibration record has no {name!r}; {suggest(name, known)}"
            context.problems.error(self.inputs[name].at(), message)
        if not unknown and (missing := [name for name in record.columns if name not in self.inputs]):
            context.problems.error(self.at("inputs"), f"no meter reads {', '.join(missing)}; add it here")


class LoadCell:
    """Reads a load cell's voltages, and converts them to the axial force and the bending."""

    def __init__(self, settings: LoadCellSettings, wiring: Wiring) -> None:
        self.settings = settings
        self.record = record = settings.calibration
        # An open gauge gives half of the supply voltage. The range must cover that, to report it as open.
        self.range = record.supply * (2 * abs(record.sensitivity) / 1000 if record.sensitivity else 1)
        self._inputs: dict[str, tuple[Meter, int, Measurement]] = {
            name: (
                wiring.instrument(port, Meter),
                wiring.claim(port),
                Measurement("dc_volts", record.supply if name == SUPPLY else self.range),
            )
            for name, port in settings.inputs.items()
        }
        self._tare: Sequence[float] | float = record.tare
        self._slow: dict[str, list[float]] = {}  # the latest supply and unloaded gauge
        times = [meter.measuring_time(how) for meter, _, how in self._inputs.values()]
        self.duration, self.quick_duration = sum(times), max(times, default=0.0)
        self.signals = {"force": Signal("N", self.force, self.duration)}
        if len(record.gauges) > 1:
            self.signals["bending"] = Signal("N", self.bending, self.duration)

    async def volts(self) -> dict[str, Reading]:
        """The raw voltages, by the record's names for its columns."""
        return {
            name: await meter.measure(channel, how) for name, (meter, channel, how) in self._inputs.items()
        }

    async def force(self) -> Reading:
        return (await self._read())[0]

    async def quick_force(self) -> Reading:
        """Read the gauges alone, all at once. The supply and the unloaded gauge keep their last readings."""
        volts: dict[str, Reading] = {}

        async def read(name: str) -> None:
            meter, channel, how = self._inputs[name]
            volts[name] = await meter.measure(channel, how)

        await together([read(name) for name in self.record.columns])
        return self._converted(volts)[0]

    async def bending(self) -> Reading:
        reading, forces = await self._read()
        return reading._replace(value=float(forces.bending[0])) if forces else reading

    async def tare(self) -> Reading:
        """Take the present reading as zero force. Return the drift, which is invalid if it is too large."""
        reading, forces = await self._read()
        if forces is None:
            return reading
        gauges = forces.gauges[:, 0] + self._tare
        drift = float(gauges.mean()) - self.record.tare
        if abs(drift) > self.settings.tare_within:
            return Reading.invalid(
                f"it shows {drift:.2f} N with no load, beyond its tare_within of "
                f"{show(self.settings.tare_within, 'N')}; check the mounting, or calibrate it",
                reading.raw,
            )
        self._tare = gauges.tolist()
        return reading._replace(value=drift)

    def convert(self, volts: Mapping[str, Sequence[float]]) -> "Forces":
        """Convert voltages to forces.

        The supply and the unloaded gauge change slowly, so their latest readings are used if `volts` has
        none.
        """
        volts = {**self._slow, **volts}
        return self.record.cell.forces(volts, volts.get(SUPPLY, self.record.supply), self._tare)

    def safe_actions(self, settling: float) -> list[SafeAction]:
        """Confirm with the cell that the force has gone, `settling` seconds after the drive is off."""
        if not self._inputs:
            return []
        seconds = settling + self.duration + _UNLOADING_TIME
        confirm = partial(self._confirm_unloaded, settling, seconds)
        return [SafeAction(UNLOADED_CELL, "the load cell", confirm, deadline=math.inf)]

    async def _confirm_unloaded(self, settling: float, seconds: float) -> None:
        """Abort if the cell still shows a force.

        Invalid readings are ignored, so that a broken gauge or meter does not make the bench count as unsafe.
        """
        force, limit = 0.0, 2 * self.settings.tare_within
        with contextlib.suppress(TimeoutError, InstrumentError):
            async with asyncio.timeout(seconds):
                await asyncio.sleep(settling)
                while abs(force := (await self.force()).value) > limit:
                    await asyncio.sleep(_UNLOADING_POLL)
        if abs(force) > limit:
            raise Abort(
                f"it still shows {force:.1f} N: switch the amplifier off, "
                "or run `hil calibrate load-cell` if nothing loads the cell"
            )

    async def _read(self) -> "tuple[Reading, Forces | None]":
        """Read the force, and once more if the reading is invalid.

        The gauges are read one after another, so a step in the force can make good gauges disagree once.
        """
        reading, forces = self._converted(await self.volts())
        return (reading, forces) if forces else self._converted(await self.volts())

    def _converted(self, volts: Mapping[str, Reading]) -> "tuple[Reading, Forces | None]":
        raw = {f"{name}_V": one.value for name, one in volts.items() if math.isfinite(one.value)}
        for name, one in volts.items():
            if one.problem:
                return Reading.invalid(f"{name}: {one.problem}", raw), None
        columns = {name: [one.value] for name, one in volts.items()}
        forces = self.convert(columns)
        if forces.problems:
            return Reading.invalid(forces.problems[0], raw), None
        self._slow |= {name: columns[name] for name in self.record.optional_columns if name in columns}
        return Reading(float(forces.axial[0]), "", raw), forces
