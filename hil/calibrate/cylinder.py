"""Calibrates a cylinder against the rig's load cell: pushing and pulling, each up and down."""

import asyncio
import math
from functools import partial
from pathlib import Path

import numpy as np

from calibration.records.cylinder import DIRECTION, PRESSURE, CylinderRecord
from calibration.sensors.cylinder import Piston, Stroke
from hil.bench.bench import Bench
from hil.calibrate import flags, procedure
from hil.calibrate.operator import Operator
from hil.calibrate.procedure import APPLIED, Fit, FitRefused, Point, Procedure, Stage
from hil.rigs.kinds.pneumatic import Pneumatic
from hil.sequence.context import Abort
from instruments.channels import Reading
from notation.problems import InputError, Place
from notation.units import show

_LEAST_LEVELS, _MOST_LEVELS = 3, 50
_SETTLING, _SETTLING_IN_RAMP_INTERVALS = 3.0, 4
_OVER_FORCE = 1.1
# A rise in force below this share of the expected rise counts as no response.
_LEAST_RESPONSE = 0.25
_ROUGH_FIT = 0.02


class CylinderProcedure(Procedure):
    """Finds the gain, offset and friction of each stroke, with the load cell fixed to a rigid stop."""

    model = CylinderRecord
    closing_instruction = "Take the stop out, and mount the specimen."

    def __init__(self, bench: Bench, up_to: str | None, levels: int) -> None:
        rig = bench.rig
        if not isinstance(rig, Pneumatic):
            raise InputError(f"this {rig.kind} rig has no cylinder to calibrate", bench.file.at("rig"))
        if rig.load_cell is None:
            message = "the force is measured with a load cell; add `load_cell` to the rig"
            raise InputError(message, bench.file.at("rig"))
        if not _LEAST_LEVELS <= levels <= _MOST_LEVELS:
            lead = "too few points" if levels < _LEAST_LEVELS else "too many points"
            raise InputError(f"{lead}; give from {_LEAST_LEVELS} to {_MOST_LEVELS}", Place("--levels"))
        self._settings, self._cylinder, self._cell = rig.settings, rig.cylinder, rig.load_cell
        super().__init__(
            "rig.cylinder",
            rig.settings.cylinder.calibration,
            [rig.settings.regulator],
            [rig.load_cell.record],
        )
        most = rig.settings.cylinder.max_force
        self._top = flags.number(up_to, "--up-to", "N", most / 20, most) if up_to else most
        self._levels = levels
        self._drivers = bench.drivers

    def start(self) -> None:
        self._cylinder.reset()

    def stages(self) -> list[Stage]:
        return [self._tare, self._mount, partial(self._sweep, 1.0), partial(self._sweep, -1.0)]

    async def _tare(self, operator: Operator) -> list[Point]:
        await operator.ask("Take the specimen out, and leave the load cell free of any force.", None)
        if problem := (await self._cell.tare()).problem:
            raise Abort(f"load cell: {problem}")
        return []

    async def _mount(self, operator: Operator) -> list[Point]:
        text = (
            "Fix the load cell to a rigid stop, and stand clear: "
            f"the cylinder will push and pull with {show(self._top, 'N')}."
        )
        await operator.ask(text, None)
        return []

    async def _sweep(self, sign: float, operator: Operator) -> list[Point]:
        """Measure up through the levels and down again, in one direction.

        The stated constants may be wrong, so each pressure is chosen from the forces measured so far.
        """
        stated = self._cylinder.piston.stroke(sign)
        bar, force, gain = 0.0, -stated.friction, stated.gain
        rising: list[Point] = []
        for level in range(1, self._levels + 1):
            wanted = self._top * level / self._levels
            step = round(min((wanted - force) / gain, self._settings.regulator.full_scale - bar), 3)
            if step * gain < _LEAST_RESPONSE * self._top / self._levels:
                continue  # The force is already at this level, or the regulator is at its limit.
            rising.append(await self._point(sign * (bar + step), 1))
            rise = sign * rising[-1][APPLIED] - force
            if rise < _LEAST_RESPONSE * step * stated.gain:
                raise Abort(_no_response(bar + step, sign, rising[-1][APPLIED]))
            bar, force, gain = bar + step, force + rise, rise / step
        falling = [await self._point(point[PRESSURE], -1) for point in rising[-2::-1]]
        await self._cylinder.release()
        return rising + falling

    async def _point(self, bar: float, direction: float) -> Point:
        limits = self._settings.cylinder
        # Rounding can put the highest point just beyond the regulator's range.
        size = min(abs(bar), self._settings.regulator.full_scale)
        await self._cylinder.set_pressure(math.copysign(size, bar))
        await asyncio.sleep(max(_SETTLING, _SETTLING_IN_RAMP_INTERVALS * limits.ramp_interval))

        async def read() -> dict[str, Reading]:
            force = await self._cell.force()
            if abs(force.value) > _OVER_FORCE * limits.max_force:
                raise Abort(f"over-force: {abs(bar):g} bar gives {force.value:.1f} N; check the `bore`")
            return {"the load cell": force}

        [force] = (await procedure.mean_readings(read)).values()
        return {APPLIED: force, PRESSURE: round(bar, 3), DIRECTION: direction}

    def fit(self, points: list[Point]) -> Fit:
        push, pull = (_stroke([one for one in points if one[PRESSURE] * sign > 0]) for sign in (1, -1))
        residuals = _errors(Piston(push, pull), points)
        labels = [show(point[PRESSURE], "bar") for point in points]
        fix = "check the air supply and the stop, or use fewer --levels if the seals stick"
        procedure.require_close(residuals, _ROUGH_FIT * self._top, "N", labels, fix)
        regulator, cell = self._settings.regulator, self._cell.record
        constants = {
            "regulator": show(regulator.full_scale / regulator.volts, "bar/V", digits=9),
            "push": _record_keys(push),
            "pull": _record_keys(pull),
        }
        forces = [point[APPLIED] for point in points]
        notes = {
            "method": "load cell",
            "range": f"{show(min(forces), digits=4)} to {show(max(forces), 'N', digits=4)}",
            "hysteresis": f"{2 * push.friction:.3g} N pushing, {2 * pull.friction:.3g} N pulling",
            "reference": f"{Path(cell.at().file).name[:150]}, of {cell.date or 'no date'}",
        }
        for port in self._cell.settings.inputs.values():
            notes[f"read by {port.instrument}"] = self._drivers[port.instrument].serial_number or "unknown"
        warnings = []
        if cell.uncertainty is None:
            warnings.append(
                "the load cell's record states no uncertainty, so the cylinder's uncertainty leaves it out; "
                "run `hil calibrate load-cell` first"
            )
        most = -Piston(push, pull).force_at(-regulator.full_scale, 1)
        if most < self._settings.cylinder.max_force:
            warnings.append(
                f"the cylinder pulls with {math.floor(most)} N at most; lower `max_force` to that, "
                "or the bench cannot use this record"
            )
        as_found = _errors(self._cylinder.piston, points)
        return Fit(constants, notes, residuals, 6, as_found, (cell.uncertainty or 0.0) / 2, warnings)


def _no_response(bar: float, sign: float, force: float) -> str:
    seen = f"{'pushing' if sign > 0 else 'pulling'} with {bar:g} bar gives {force:.1f} N"
    if force * sign < -1:
        return f"the force goes the wrong way: {seen}; check the 5/2 valve, and the load cell's sign"
    return f"the force does not follow: {seen}; check the air supply, and that the load cell is fixed"


def _stroke(points: list[Point]) -> Stroke:
    if len(points) < 2 * _LEAST_LEVELS - 1:
        raise FitRefused(
            "too few points, since the force is far above what the bench states; correct the `bore`"
        )
    terms = np.array([[abs(point[PRESSURE]), -point[DIRECTION], 1.0] for point in points])
    forces = [math.copysign(1, point[PRESSURE]) * point[APPLIED] for point in points]
    gain, friction, offset = np.linalg.lstsq(terms, forces, rcond=None)[0].tolist()
    return Stroke(gain, max(friction, 0.0), offset)


def _errors(piston: Piston, points: list[Point]) -> list[float]:
    return [piston.force_at(point[PRESSURE], point[DIRECTION]) - point[APPLIED] for point in points]


def _record_keys(stroke: Stroke) -> dict[str, str]:
    return {
        "gain": show(stroke.gain, "N/bar"),
        "offset": show(round(stroke.offset, 4), "N"),
        "friction": show(round(stroke.friction, 4), "N"),
    }
