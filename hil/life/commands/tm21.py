"""`hil life tm21`: the life of LEDs, projected from their flux."""

from pathlib import Path

from hil.life.commands import options
from hil.life.commands.answer import Answer, Json, simulation_notice
from hil.life.data.flux_table import project_sheet, read_flux
from hil.life.models.lumen import Projection, tm21_at
from hil.record.export import says_simulated
from notation.display import aligned, amount
from notation.numbers import Decimal
from notation.units import show

_EDITION = "TM-21-11"


def run(
    table: Path,
    *,
    level: str,
    units: int | None,
    temperature: str | None,
    decimal: Decimal | None,
    sheet: str | None,
) -> Answer:
    percent = options.number(level, "%", "--level")
    wanted = options.temperature(temperature, "--temperature") if temperature else None
    flux = read_flux(table, decimal, sheet)
    tests, simulated = project_sheet(flux, percent, units), any(says_simulated(flux))
    between = None if wanted is None else tm21_at(wanted, tests)
    fields = {
        "simulated": simulated,
        "edition": _EDITION,
        "level_percent": percent,
        "tests": [_json(one, one.temperature) for one in tests],
        "interpolated": _json(between, wanted) if between else None,
    }
    rows = [("case", "units", "alpha, 1/h", "B", "calculated", "reported")]
    rows += [_row(one, "-" if one.temperature is None else show(one.temperature, "°C")) for one in tests]
    warnings = [warning for one in (*tests, between) if one for warning in one.warnings]
    if between and wanted is not None:
        rows.append(_row(between, f"{show(wanted, '°C')}, interpolated"))
        if between.temperature != wanted:
            warnings.append(
                f"no test is this cool, so the coolest is used, which is for {between.temperature:g} °C"
            )
    lines = [*simulation_notice(simulated), f"By the method of {_EDITION}:", *aligned(rows)]
    return Answer(fields, lines, list(dict.fromkeys(warnings)))


def _json(one: Projection, temperature: float | None) -> Json:
    return {
        "temperature_C": temperature,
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


def _row(one: Projection, case: str) -> tuple[str, str, str, str, str, str]:
    life = amount(one.calculated, "h") + (", observed" if one.observed else "")
    # `reported` keeps its separator of thousands for the programs that read it. Printed numbers have none.
    return case, str(one.units), f"{one.alpha:.4g}", f"{one.b:.4f}", life, one.reported.replace(",", "")
