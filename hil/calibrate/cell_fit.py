"""Fits a load cell's zero, span and curvature to known forces.

Each gauge has its own zero and curvature, but they share one span. Separate spans would absorb the
bending of the calibration's fixture, and the gauges would then no longer cancel bending in use.
"""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from calibration.records.load_cell import BRIDGE, SUPPLY, UNLOADED, LoadCellRecord
from calibration.sensors.bridge import Floats, Gauge
from calibration.sensors.load_cell import GaugeCell
from hil.calibrate.procedure import APPLIED, FitRefused, Point

# A span that is off by more than this factor is not drift, but a mistake in the procedure or the record.
_PLAUSIBLE = 2.0
_DETACHED_SHARE = 0.25
# A gauge's curve is a parabola. Loads stay below this share of the strain at its turning point.
_TURNING_POINT_SHARE = 0.8
_GREATEST_STRAIN = 0.01
_FIRM_CURVATURE = 0.05


def greatest_load(record: LoadCellRecord) -> float:
    if record.capacity:
        return record.capacity
    turns = [abs(gauge.c1 / gauge.c2) / 2 for gauge in record.gauges.values() if gauge.c2]
    return min([_GREATEST_STRAIN, *(_TURNING_POINT_SHARE * turn for turn in turns)]) * _cell(record).stiffness


def shunt_force(record: LoadCellRecord, shunt: float, at_rest: Point | None = None) -> float:
    """The force that is equivalent to a shunt, from the stated constants alone."""
    if record.sensitivity and record.capacity:
        ratio = record.resistance / (4 * shunt + 2 * record.resistance)
        return ratio * 1000 / record.sensitivity * record.capacity
    cell = _cell(record.model_copy(update={"span": 1.0}))
    forces = []
    for name, corrected in cell.gauges.items():
        gauge = corrected._replace(c2=record.gauges[name].c2)
        ohms = _ohms(gauge, name, record, at_rest) if at_rest else gauge.r0
        before = gauge.r0 * _stretch(gauge, record.tare / cell.stiffness)
        forces.append(float(gauge.strain(before * shunt / (ohms + shunt))) * cell.stiffness - record.tare)
    return fmean(forces)


def errors(record: LoadCellRecord, points: Sequence[Point]) -> list[float]:
    """The error of the gauges' mean at each point, even if they disagree. It is NaN if one gives no force."""
    forces = _each_gauge(record, _columns(points)).mean(axis=0).tolist()
    return [force - point[APPLIED] for force, point in zip(forces, points, strict=True)]


def fitted(record: LoadCellRecord, points: Sequence[Point], *, curved: bool) -> tuple[LoadCellRecord, int]:
    """The corrected record, and the number of constants that were fitted for each gauge."""
    applied = np.array([point[APPLIED] for point in points])
    at_rest = [point for point in points if not point[APPLIED]]
    found = _curvatures(record, points) if curved and record.gauges else {}
    gauges = {
        name: gauge.model_copy(update={"curvature": found.get(name, 1.0)})
        for name, gauge in record.gauges.items()
    }
    result = _zeroed(record.model_copy(update={"span": 1.0, "gauges": gauges}), at_rest)
    for _ in range(2):  # with a tare, the zero depends a little on the span
        each = _each_gauge(result, _columns(points))
        if np.isnan(each).any():
            _require_converted(result, points)
        span = result.span / _response(record, each @ applied / (applied @ applied))
        result = _zeroed(result.model_copy(update={"span": span}), at_rest)
    _require_converted(result, points)
    return result, 3 if found else 2


def _curvatures(record: LoadCellRecord, points: Sequence[Point]) -> dict[str, float]:
    """Each gauge's curvature, from c2 / c1². Bending changes a gauge's strain, but not that ratio."""
    cell, found = _cell(record), {}
    forces = [point[APPLIED] + record.tare for point in points]
    for name, stated in record.gauges.items():
        ohms = [_ohms(cell.gauges[name], name, record, one) / _warming(cell, record, one) for one in points]
        if not stated.c2 or not all(stated.r0 / _PLAUSIBLE < one < stated.r0 * _PLAUSIBLE for one in ohms):
            continue
        (square, linear, rest), covariance = np.polyfit(forces, ohms, 2, cov=True)
        scale = rest * stated.c1**2 / stated.c2
        # Keep only a curvature that the points fix well. A poor one gives large errors at heavy loads.
        if math.sqrt(abs(covariance[0, 0])) * abs(scale) < _FIRM_CURVATURE * linear**2:
            found[name] = float(square * scale / linear**2)
    return found


def _each_gauge(record: LoadCellRecord, columns: dict[str, list[float]]) -> Floats:
    return record.cell.forces(columns, columns.get(SUPPLY, record.supply), record.tare).gauges


def _response(record: LoadCellRecord, each: Floats) -> float:
    """The newtons shown for each newton applied."""
    mean = float(each.mean())
    if mean < -1 / _PLAUSIBLE:
        raise FitRefused(
            "the cell shows the opposite sign; change the weights' signs, or swap the bridge's wires"
        )
    if not 1 / _PLAUSIBLE <= mean <= _PLAUSIBLE:
        raise FitRefused(
            f"the cell shows {abs(mean) * 100:.0f} % of the load; check that the load was applied, "
            "and the constants in the record"
        )
    for name, own in zip(record.columns, each, strict=True):
        if abs(own) < _DETACHED_SHARE * mean:
            raise FitRefused(f"gauge {name} does not follow the load; check whether it has come off")
    return mean


def _require_converted(record: LoadCellRecord, points: Sequence[Point]) -> None:
    for index, problem in record.convert(_columns(points)).problems.items():
        raise FitRefused(f"at point {index + 1}, {problem}; check the cell and its wiring")


def _zeroed(record: LoadCellRecord, at_rest: Sequence[Point]) -> LoadCellRecord:
    """The record with a new zero, so that the points at rest show no force after the tare is subtracted."""
    if record.sensitivity and record.capacity:
        output = 1000 * fmean(_ratio(BRIDGE, record, point) for point in at_rest)
        zero = output - record.tare / record.span * record.sensitivity / record.capacity
        return record.model_copy(update={"zero": zero})
    cell, gauges = _cell(record), {}
    for name, gauge in cell.gauges.items():
        ohms = fmean(_ohms(gauge, name, record, point) / _warming(cell, record, point) for point in at_rest)
        zero = ohms / _stretch(gauge, record.tare / cell.stiffness)
        if not 1 / _PLAUSIBLE < zero / record.gauges[name].r0 < _PLAUSIBLE:
            _require_converted(record, at_rest)
            raise FitRefused(f"gauge {name} has {zero:.4g} Ω at rest, far from its r0; check its wiring")
        gauges[name] = record.gauges[name].model_copy(update={"zero": zero})
    return record.model_copy(update={"gauges": gauges})


def _cell(record: LoadCellRecord) -> GaugeCell:
    cell = record.cell
    assert isinstance(cell, GaugeCell)
    return cell


def _stretch(gauge: Gauge, strain: float) -> float:
    return 1 + gauge.c1 * strain + gauge.c2 * strain**2


def _ratio(name: str, record: LoadCellRecord, point: Point) -> float:
    if not (supply := point.get(SUPPLY, record.supply)) > record.supply / _PLAUSIBLE:
        raise FitRefused(f"the bridge supply is {supply:.3g} V, not {record.supply:g} V; switch it on")
    return point[name] / supply


def _ohms(gauge: Gauge, name: str, record: LoadCellRecord, point: Point) -> float:
    return float(gauge.resistance(_ratio(name, record, point)))


def _warming(cell: GaugeCell, record: LoadCellRecord, point: Point) -> float:
    free = cell.unloaded
    if free is None or UNLOADED not in point:
        return 1.0
    return _ohms(free, UNLOADED, record, point) / free.r0 or math.nan


def _columns(points: Sequence[Point]) -> dict[str, list[float]]:
    return {name: [point[name] for point in points] for name in points[0]}
