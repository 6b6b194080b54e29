"""The results of the commands for models, as text."""

from collections.abc import Sequence

from hil.life.models.results import Result
from hil.life.wording import simulation_notice
from notation.display import aligned, amount
from notation.units import show, show_duration

_SHOWN_COUNTS = 12


def listing_text(models: Sequence[Result]) -> str:
    lines = aligned([(one["model"], one["summary"]) for one in models])
    return "\n".join([*lines, "`hil life model MODEL` explains one."])


def description_text(model: Result) -> str:
    inputs = [
        (name, one["unit"] or "-", one["meaning"] + ("" if one["required"] else " (optional)"))
        for name, one in model["inputs"].items()
    ]
    lines = [model["summary"], f"  {model['formula']}", f"  Source: {model['source']}", "Inputs:"]
    lines += [
        *aligned(inputs),
        "Published constants, for --constants:" + ("" if model["constants"] else " none"),
    ]
    for name, one in model["constants"].items():
        values = " ".join(f"{key}={value:g}" for key, value in one["values"].items())
        lines += [f"  {name}: {values}", f"    {one['source']}"]
    return "\n".join(lines)


def evaluation_text(result: Result) -> str:
    return f"{result['model']}: {amount(result['value'], result['unit'])}"


def acceleration_text(result: Result) -> str:
    constants = ", ".join(f"{name} {value:.4g}" for name, value in result["constants"].items())
    lines = [f"acceleration factor: {amount(result['factor'])} ({result['model']}; {constants})"]
    if "years" in result:
        test, field = (amount(result[key], result["unit"]) for key in ("life", "field_life"))
        lines.append(f"{test} in the test: {field} or {amount(result['years'], 'years')} in the field")
    return "\n".join(lines)


def miner_text(result: Result) -> str:
    lines = simulation_notice(result)
    lines.append(
        f"{amount(result['cycles'])} cycles" + (f" of {result['signal']}" if "signal" in result else "")
    )
    if counts := result.get("counts"):
        rows = [
            (show(one["range"], result["unit"]), show(one["mean"], result["unit"]), show(one["count"]))
            for one in counts[:_SHOWN_COUNTS]
        ]
        lines += aligned([("range", "mean", "count"), *rows])
        if len(counts) > _SHOWN_COUNTS:
            lines.append(f"  and {len(counts) - _SHOWN_COUNTS} smaller ones, which --json lists")
    if result.get("damage"):
        repeats = amount(result["repeats"])
        lines.append(f"damage: {result['damage']:.4g}; it reaches 1 after {repeats} times this load")
    elif "damage" in result:
        lines.append("damage: 0")
    return "\n".join(lines)


def projections_text(result: Result) -> str:
    rows = [("case", "units", "alpha, 1/h", "B", "calculated", "reported")]
    for one in filter(None, [*result["tests"], result["interpolated"]]):
        case = "-" if one["temperature_C"] is None else show(one["temperature_C"], "°C")
        case += ", interpolated" if one is result["interpolated"] else ""
        life = amount(one["calculated_h"], "h") + (", observed" if one["observed"] else "")
        rows.append(
            (
                case,
                str(one["units"]),
                f"{one['alpha_per_h']:.4g}",
                f"{one['b']:.4f}",
                life,
                one["reported"].replace(",", ""),
            )
        )
    return "\n".join([f"By the method of {result['edition']}:", *aligned(rows)])


def equivalence_text(result: Result) -> str:
    thermal, errors = result["thermal"], result["leave_one_out"]
    test, chamber = (amount(result[key] / 3600, "h") for key in ("test_time_s", "thermal_time_s"))
    rows = [
        ("creep per cycle", f"{result['creep']:.3g}"),
        ("expected life", amount(result["life"], "cycles")),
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
    return "\n".join([headline, *aligned(rows)])
