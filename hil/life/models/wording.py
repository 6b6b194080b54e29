"""The results of the commands for models: as JSON objects, and those as text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from calibration.units import show, show_duration
from hil.life.models.acceleration import ThermalCycle
from hil.life.models.creep import SYED_SCHUBERT
from hil.life.models.definition import LOAD, Model
from hil.life.models.equivalent import Equivalent, Simulation
from hil.life.models.lumen import Projection

Result = dict[str, Any]
_SHOWN_COUNTS = 12


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _amount(value: float, unit: str = "") -> str:
    if value == math.inf:
        return "no limit"
    return f"{value:,.0f} {unit}".strip() if 1000 <= value < 1e10 else show(value, unit, digits=4)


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


def listing_text(models: Sequence[Result]) -> str:
    lines = _columns([(one["model"], one["summary"]) for one in models])
    return "\n".join([*lines, "`hil life model MODEL` explains one."])


def description_text(model: Result) -> str:
    inputs = [
        (name, one["unit"] or "-", one["meaning"] + ("" if one["required"] else " (optional)"))
        for name, one in model["inputs"].items()
    ]
    lines = [model["summary"], f"  {model['formula']}", f"  Source: {model['source']}", "Inputs:"]
    lines += [
        *_columns(inputs),
        "Published constants, for --constants:" + ("" if model["constants"] else " none"),
    ]
    for name, one in model["constants"].items():
        values = " ".join(f"{key}={value:g}" for key, value in one["values"].items())
        lines += [f"  {name}: {values}", f"    {one['source']}"]
    return "\n".join(lines)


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


def evaluation_text(result: Result) -> str:
    return f"{result['model']}: {_amount(result['value'], result['unit'])}"


def acceleration_text(result: Result) -> str:
    constants = ", ".join(f"{name} {value:.4g}" for name, value in result["constants"].items())
    lines = [f"acceleration factor: {_amount(result['factor'])} ({result['model']}; {constants})"]
    if "years" in result:
        test, field = (_amount(result[key], result["unit"]) for key in ("life", "field_life"))
        lines.append(f"{test} in the test: {field} or {_amount(result['years'], 'years')} in the field")
    return "\n".join(lines)


def miner_text(result: Result) -> str:
    lines = [
        f"{_amount(result['cycles'])} cycles" + (f" of {result['signal']}" if "signal" in result else "")
    ]
    if counts := result.get("counts"):
        rows = [
            (show(one["range"], result["unit"]), show(one["mean"], result["unit"]), show(one["count"]))
            for one in counts[:_SHOWN_COUNTS]
        ]
        lines += _columns([("range", "mean", "count"), *rows])
        if len(counts) > _SHOWN_COUNTS:
            lines.append(f"  and {len(counts) - _SHOWN_COUNTS:,} smaller ones, which --json lists")
    if result.get("damage"):
        repeats = _amount(result["repeats"])
        lines.append(f"damage: {result['damage']:.4g}; it reaches 1 after {repeats} times this load")
    elif "damage" in result:
        lines.append("damage: 0")
    return "\n".join(lines)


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


def projections_text(result: Result) -> str:
    rows = [("case", "units", "alpha, 1/h", "B", "calculated", "reported")]
    for one in filter(None, [*result["tests"], result["interpolated"]]):
        case = "-" if one["temperature_C"] is None else show(one["temperature_C"], "°C")
        case += ", interpolated" if one is result["interpolated"] else ""
        life = _amount(one["calculated_h"], "h") + (", observed" if one["observed"] else "")
        rows.append(
            (case, str(one["units"]), f"{one['alpha_per_h']:.4g}", f"{one['b']:.4f}", life, one["reported"])
        )
    return "\n".join([f"By the method of {result['edition']}:", *_columns(rows)])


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


def equivalence_text(result: Result) -> str:
    thermal, errors = result["thermal"], result["leave_one_out"]
    test, chamber = (_amount(result[key] / 3600, "h") for key in ("test_time_s", "thermal_time_s"))
    rows = [
        ("creep per cycle", f"{result['creep']:.3g}"),
        ("expected life", _amount(result["life"], "cycles")),
        ("test time", f"{test}, in place of {chamber}"),
        (
            "calibration",
            "extrapolated: see the warnings" if result["outside"] else "within the table's ranges",
        ),
    ]
    if errors:
        rows.append(("each row left out", ", ".join(f"{100 * one:+.1f} %" for one in errors) + " in force"))
    rig, oven = show_duration(result["period_s"]), show_duration(thermal["period_s"])
    headline = (
        f"±{result['force_N']:.1f} N at {result['temperature_C']:g} °C every {rig} "
        f"stands for {thermal['cold_C']:g} to {thermal['hot_C']:g} °C every {oven}"
    )
    return "\n".join([headline, *_columns(rows)])
