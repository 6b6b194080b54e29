"""Calibrates a load cell with dead weights, or with a shunt."""

import math
from functools import partial
from typing import Any

from calibration.records import Record
from calibration.records.load_cell import LoadCellRecord
from hil.bench.bench import Bench
from hil.calibrate import cell_fit, flags, procedure
from hil.calibrate.operator import Operator
from hil.calibrate.procedure import APPLIED, Fit, Point, Procedure, SimulatedAction, Stage
from hil.rigs.parts.load_cell import UNLOADED_CELL, LoadCell, LoadCellSettings
from notation.problems import InputError, Place
from notation.units import parse_unit, show

_GRAVITY = 9.80665
_WEIGHTS, _SHUNT = "dead weights", "shunt"
_ROUGH_FIT = 0.02


class _CellProcedure(Procedure):
    model = LoadCellRecord
    closing_instruction = "Connect the load cell to the rig again."
    skipped_safe_actions = (UNLOADED_CELL,)
    current: LoadCellRecord

    def __init__(self, bench: Bench, tolerance: str) -> None:
        key, settings = procedure.find_section(bench, LoadCellSettings, "`load_cell`")
        super().__init__(key, settings.calibration, list(settings.inputs.values()))
        self._cell = LoadCell(settings, procedure.new_wiring(bench))
        self._tolerance = flags.tolerance(tolerance)

    def _fit(self, points: list[Point], method: str, *, curved: bool, warnings: list[str]) -> Fit:
        applied = [point[APPLIED] for point in points]
        largest = max(map(abs, applied))
        record, parameters = cell_fit.fitted(self.current, points, curved=curved)
        residuals = cell_fit.errors(record, points)
        labels = [show(force, "N", digits=4) for force in applied]
        fix = "check that each was applied as asked, and that nothing rubs or swings"
        procedure.require_close(residuals, _ROUGH_FIT * largest, "N", labels, fix)
        notes = {
            "method": method,
            "range": f"{show(min(applied), digits=4)} to {show(max(applied), 'N', digits=4)}",
            "reference_tolerance": show(100 * self._tolerance, "%"),
        }
        reference = procedure.standard_uncertainty(self._tolerance, largest)
        as_found = cell_fit.errors(self.current, points)
        return Fit(self._constants(record), notes, residuals, parameters, as_found, reference, warnings)

    def _constants(self, record: LoadCellRecord) -> dict[str, Any]:
        """The new record's keys: the stated constants as they were typed, with the corrections added."""
        general = Record.keys()
        keys = {key: value for key, value in self.current.node.items() if key not in general}
        keys["span"] = float(f"{record.span:.7g}")
        if not record.gauges:
            return {**keys, "zero": show(record.zero, "mV/V", digits=7)}
        keys["gauges"] = {
            name: {
                **keys["gauges"][name],
                "c1": one.c1,
                "c2": one.c2,
                "zero": f"{one.zero:.8g} Ω",
                "curvature": round(one.curvature, 5),
            }
            for name, one in record.gauges.items()
        }
        return keys


class WeightProcedure(_CellProcedure):
    """Finds a load cell's zero, span and curvature with dead weights.

    For each sign it goes up through the loads and down again, so that hysteresis shows in the residuals.
    """

    simulated_action = SimulatedAction("hang", removed=0.0)

    def __init__(self, bench: Bench, weights: list[str], tolerance: str | None) -> None:
        super().__init__(bench, tolerance or "0.1 %")
        self._names = {self._newtons(text): text for text in weights}
        self._loads = flags.distinct(list(self._names), "--weight")
        if len(self._loads) < 2:
            raise InputError(
                "too few points: give two or more different weights besides zero, "
                'as in --weight "1 kg" --weight "2 kg"',
                Place("--weight"),
            )
        rig = bench.rig.outputs.get("force")
        self._used_up_to = rig.maximum if rig else 0.0

    def _newtons(self, text: str) -> float:
        is_mass = flags.quantity(text, "--weight").dimension == parse_unit("kg").dimension
        unit, newtons = ("kg", _GRAVITY) if is_mass else ("N", 1.0)
        most = cell_fit.greatest_load(self.current) / newtons
        return flags.number(text, "--weight", unit, -most, most) * newtons

    def stages(self) -> list[Stage]:
        order = [0.0]
        for sign in (1, -1):
            if side := sorted((load for load in self._loads if load * sign > 0), key=abs):
                order += [*side, *side[-2::-1], 0.0]
        return [partial(self._weigh, load) for load in order]

    async def _weigh(self, load: float, operator: Operator) -> list[Point]:
        text = "Free the load cell from the rig and the specimen, and take every weight off it."
        if load:
            way = "positive" if load > 0 else "negative"
            text = f"Load the cell with {self._names[load]} in all ({load:.4g} N), in its {way} direction."
        await operator.ask(text, load)
        return [{APPLIED: load, **await procedure.mean_readings(self._cell.volts)}]

    def fit(self, points: list[Point]) -> Fit:
        largest, warnings = max(map(abs, self._loads)), []
        if largest < self._used_up_to / 2:
            warnings.append(
                f"the weights reach {largest:.3g} N, but the rig goes to {self._used_up_to:g} N; "
                "the uncertainty holds only as far as the weights"
            )
        return self._fit(points, _WEIGHTS, curved=len(self._loads) > 2, warnings=warnings)


class ShuntProcedure(_CellProcedure):
    """Finds a load cell's zero and electrical span with a resistor across its gauges.

    This checks the wiring, the supply and the meters. The gauges' response to force comes from the record.
    """

    simulated_action = SimulatedAction("shunt", removed=0.0)

    def __init__(self, bench: Bench, shunts: list[str], tolerance: str | None) -> None:
        super().__init__(bench, tolerance or "1 %")
        self._shunts = sorted({self._ohms(text) for text in shunts}, reverse=True)

    def _ohms(self, text: str) -> float:
        ohms = flags.number(text, "--shunt", "Ω", 1, 1e8)
        force, most = abs(cell_fit.shunt_force(self.current, ohms)), cell_fit.greatest_load(self.current)
        if not force <= most:
            message = (
                f"{text} is equivalent to more than the {most:.3g} N that the cell can show; use a larger one"
            )
            raise InputError(message, Place("--shunt"))
        return ohms

    def stages(self) -> list[Stage]:
        return [self._at_rest, *(partial(self._shunted, ohms) for ohms in self._shunts), self._at_rest]

    async def _at_rest(self, operator: Operator) -> list[Point]:
        await operator.ask("Take every load and every shunt off the load cell.", None)
        return [{APPLIED: 0.0, "shunt": 0.0, **await procedure.mean_readings(self._cell.volts)}]

    async def _shunted(self, ohms: float, operator: Operator) -> list[Point]:
        point: Point = {}
        for name in self.current.columns:
            where = f"gauge {name}, and no other" if self.current.gauges else "one arm of the bridge"
            await operator.ask(f"Connect {show(ohms, 'Ω')} across {where}.", ohms)
            volts = await procedure.mean_readings(self._cell.volts)
            point = {**volts, **point, name: volts[name]}
        return [{APPLIED: cell_fit.shunt_force(self.current, ohms), "shunt": ohms, **point}]

    def fit(self, points: list[Point]) -> Fit:
        # A shunt's equivalent force depends slightly on each gauge's measured resistance.
        for point in points[1:-1]:
            force = cell_fit.shunt_force(self.current, point["shunt"], points[0])
            if not self.current.gauges:  # the sign depends on the arm
                [column] = self.current.columns
                force = math.copysign(force, (point[column] - points[0][column]) * force)
            point[APPLIED] = force
        warnings = []
        if self.current.fit.get("method") == _WEIGHTS:
            warnings.append(
                f"dead weights had found a span of {self.current.span:.4f}; a shunt does not test the beam "
                "or the gauges' bond, so that correction is now gone"
            )
        return self._fit(points, _SHUNT, curved=False, warnings=warnings)


def load_cell_procedure(
    bench: Bench, weights: list[str], shunts: list[str], tolerance: str | None
) -> Procedure:
    """The procedure that the flags ask for: with weights or with a shunt."""
    if bool(weights) == bool(shunts):
        raise InputError(
            'give either weights, as in --weight "1 kg" --weight "2 kg", or a shunt, as in --shunt "10 kΩ"',
            Place("hil calibrate load-cell"),
        )
    return WeightProcedure(bench, weights, tolerance) if weights else ShuntProcedure(bench, shunts, tolerance)
