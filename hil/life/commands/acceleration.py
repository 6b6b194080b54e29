"""`hil life acceleration`: how much faster a test ages a product than the field does."""

from collections.abc import Mapping

from hil.life.commands import options
from hil.life.commands.answer import Answer, Json
from hil.life.models import acceleration
from hil.life.models.acceleration import Form, ThermalCycle
from notation.display import amount
from notation.problems import Place, Problems

_PERIODS = ("--test-period", "--field-period")
_CONSTANTS = ("--exponent", "--time-exponent", "--activation-energy")
# For each model: the flags that it needs, and those that it may have.
_FLAGS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "arrhenius": (("--activation-energy",), ()),
    "coffin-manson": (("--exponent",), _PERIODS),
    "norris-landzberg": (_PERIODS, _CONSTANTS),
    "pinti": (_PERIODS, _CONSTANTS),
    "pan": (("--test-dwell", "--field-dwell"), (*_PERIODS, *_CONSTANTS)),
}
_FORMS: dict[str, Form] = {"norris-landzberg": "classic", "pan": "pan", "pinti": "pinti"}


def run(model: str, given: Mapping[str, str | None]) -> Answer:
    """`given` has the text of each flag, such as "--test", or None if the flag was left out."""
    flags = {flag: text for flag, text in given.items() if text is not None}
    _check_flags(model, flags)
    constants = acceleration.FORMS[_FORMS[model]]._asdict() if model in _FORMS else {}
    if "--exponent" in flags:
        constants["exponent"] = options.number(flags["--exponent"], "", "--exponent")
    if "--time-exponent" in flags:
        constants["time_exponent"] = options.number(flags["--time-exponent"], "", "--time-exponent", "finite")
    if "--activation-energy" in flags:
        constants["activation_energy"] = options.activation(
            flags["--activation-energy"], "--activation-energy"
        )
    if model == "arrhenius":
        hot, cool = (options.temperature(flags[flag], flag) for flag in ("--test", "--field"))
        factor = acceleration.arrhenius_factor(test=hot, field=cool, **constants)
        unit, field_period = "h", None
    else:
        test, field = _cycle("--test", flags), _cycle("--field", flags)
        unit, field_period = "cycles", field.period
        if model == "coffin-manson":
            factor = acceleration.coffin_manson_factor(test=test, field=field, **constants)
        else:
            factor = acceleration.norris_landzberg_factor(
                test=test, field=field, form=_FORMS[model], **constants
            )
    named = {key.replace("energy", "energy_eV"): value for key, value in constants.items()}
    fields: Json = {"model": model, "factor": factor, "constants": named}
    listed = ", ".join(f"{name} {value:.4g}" for name, value in named.items())
    lines = [f"acceleration factor: {amount(factor)} ({model}; {listed})"]
    if "--life" in flags:
        life = options.number(flags["--life"], unit, "--life")
        years = acceleration.field_years(factor=factor, life=life, field_period=field_period or 3600)
        fields.update(life=life, field_life=factor * life, unit=unit, years=years)
        in_field = f"{amount(factor * life, unit)} or {amount(years, 'years')}"
        lines.append(f"{amount(life, unit)} in the test: {in_field} in the field")
    return Answer(fields, lines, _warnings(model, factor))


def _check_flags(model: str, flags: Mapping[str, str]) -> None:
    needed, allowed = _FLAGS[model]
    problems = Problems()
    if "--life" in flags and model != "arrhenius":
        needed = (*needed, "--field-period")
    for flag in needed:
        if flag not in flags:
            problems.error(Place(flag), f"{model} needs this flag, and has no default for it")
    for flag in flags:
        if flag not in ("--test", "--field", "--life", *needed, *allowed):
            problems.error(Place(flag), f"{model} does not use this flag; leave it out, or change --model")
    problems.raise_if_any()


def _cycle(side: str, flags: Mapping[str, str]) -> ThermalCycle:
    period, dwell = f"{side}-period", f"{side}-dwell"
    return ThermalCycle(
        *options.temperature_range(flags[side], side),
        period=options.period(flags[period], period) if period in flags else None,
        dwell=options.number(flags[dwell], "s", dwell) if dwell in flags else None,
    )


def _warnings(model: str, factor: float) -> list[str]:
    warnings = ["the test is milder than the field; check that they are not swapped"] if factor < 1 else []
    if model == "pinti":
        warnings.append(
            "Pinti's form inverts the classic frequency term, so it overstates the factor of a fast test"
        )
    return warnings
