"""What `hil life model`, `tm21` and `equivalent` print with --json."""

from collections.abc import Mapping, Sequence
from typing import Any

from hil.life.models.acceleration import ThermalCycle
from hil.life.models.creep import SYED_SCHUBERT
from hil.life.models.definition import LOAD, Model
from hil.life.models.equivalent import Equivalent, Simulation
from hil.life.models.lumen import Projection

Result = dict[str, Any]


def description(model: Model) -> Result:
    inputs = {
        name: {
            "meaning": one.meaning,
            "unit": " or ".join(one.choices) or ("any load" if one.unit == LOAD else one.unit),
            "required": name in model.required,
        }
        for name, one in model.inputs.items()
    }
    constants = {name: one._asdict() for name, one in model.published.items()}
    about = {key: getattr(model, key) for key in ("summary", "formula", "source", "unit")}
    return {"model": model.name, **about, "inputs": inputs, "constants": constants}


def evaluation(model: Model, inputs: Mapping[str, Any]) -> Result:
    value = model.function(**inputs)
    beyond = model.unit == "cycles" and value < 1
    return {
        "model": model.name,
        "value": value,
        "unit": model.unit,
        "inputs": dict(inputs),
        "source": model.source,
        "warnings": ["that is less than one cycle; check the inputs (1 % is 0.01)"] if beyond else [],
    }


def projections(tests: Sequence[Projection], temperature: float | None, between: Projection | None) -> Result:
    def plain(one: Projection) -> Result:
        return {
            "temperature_C": one.temperature,
            "units": one.units,
            "duration_h": one.duration,
            "alpha_per_h": one.alpha,
            "b": one.b,
            "calculated_h": one.calculated,
            "observed": one.observed,
            "life_h": one.hours,
            "capped": one.calculated > one.cap,
            "reported": one.reported,
        }

    warnings = [warning for one in (*tests, between) if one for warning in one.warnings]
    if between and between.temperature != temperature:
        warnings.append(
            f"below the coolest test its own result holds, which is for {between.temperature:g} °C"
        )
    return {
        "edition": "TM-21-11",
        "level_percent": tests[0].percent,
        "tests": [plain(one) for one in tests],
        "interpolated": {**plain(between), "temperature_C": temperature} if between else None,
        "warnings": list(dict.fromkeys(warnings)),
    }


def equivalence(
    thermal: ThermalCycle, found: Equivalent, table: Sequence[Simulation], errors: Sequence[float]
) -> Result:
    warnings = [f"outside the calibration: {one}" for one in found.outside]
    if not errors:
        warnings.append("with fewer than three rows, nothing checks the model; add rows near your profile")
    if all(row.life is None for row in table):
        warnings.append(
            f"the table has no lives, so Syed's constant for Schubert creep, {SYED_SCHUBERT}, is used"
        )
    return {
        "thermal": {
            "cold_C": thermal.cold,
            "hot_C": thermal.hot,
            "period_s": thermal.period,
            "dwell_s": thermal.dwell,
        },
        "force_N": found.force,
        "temperature_C": found.temperature,
        "period_s": found.period,
        "creep": found.creep,
        "life": found.life,
        "test_time_s": found.test_time,
        "thermal_time_s": found.thermal_time,
        "outside": [{**vars(one), "by": one.by} for one in found.outside],
        "leave_one_out": list(errors),
        "warnings": warnings,
    }
