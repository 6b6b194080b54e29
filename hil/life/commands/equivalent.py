"""`hil life equivalent`: the force that ages a board as a thermal cycle does."""

from collections.abc import Callable, Sequence
from pathlib import Path

from hil.life.commands import options
from hil.life.commands.answer import Answer, Json
from hil.life.models.acceleration import ThermalCycle
from hil.life.models.creep import SYED_SCHUBERT
from hil.life.models.equivalent import Equivalent, Simulation, equivalent_force, leave_one_out, like_table
from hil.life.models.simulation_table import read_simulations
from notation.display import aligned, amount
from notation.numbers import Decimal
from notation.problems import InputError, Place
from notation.units import show_duration

# Writes a sequence for the given bench, or for the example bench, and returns the bench that it used.
WriteSequence = Callable[[Path, ThermalCycle, Equivalent, Path | None], Path]


def run(
    table: Path,
    thermal: str,
    *,
    thermal_period: str | None,
    thermal_dwell: str | None,
    temperature: str | None,
    period: str | None,
    out: Path | None,
    bench: Path | None,
    decimal: Decimal | None,
    sheet: str | None,
    write_sequence: WriteSequence,
) -> Answer:
    """The caller supplies `write_sequence`, because checking a sequence needs the layers above this one."""
    if bench and not out:
        raise InputError("this names the bench of the sequence to write; add --out FILE", Place("--bench"))
    rows = read_simulations(table, decimal=decimal, sheet=sheet)
    cycle = like_table(
        rows,
        *options.temperature_range(thermal, "--thermal"),
        period=options.period(thermal_period, "--thermal-period") if thermal_period else None,
        dwell=options.number(thermal_dwell, "s", "--thermal-dwell") if thermal_dwell else None,
    )
    found = equivalent_force(
        cycle,
        rows,
        temperature=options.temperature(temperature, "--temperature") if temperature else None,
        period=options.period(period, "--period") if period else None,
    )
    errors = leave_one_out(rows)
    fields, notes = _json(cycle, found, errors), []
    if out:
        bench = write_sequence(out, cycle, found, bench)
        fields.update(sequence=str(out), bench=str(bench))
        notes.append(f"wrote {out}, for the bench {bench}; next: hil run {out} --sim")
    return Answer(fields, _lines(cycle, found, errors), _warnings(found, rows, errors), notes)


def _json(thermal: ThermalCycle, found: Equivalent, errors: Sequence[float]) -> Json:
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
    }


def _lines(thermal: ThermalCycle, found: Equivalent, errors: Sequence[float]) -> list[str]:
    assert thermal.period  # `like_table` always gives one
    test, chamber = (amount(seconds / 3600, "h") for seconds in (found.test_time, found.thermal_time))
    rows = [
        ("creep per cycle", f"{found.creep:.3g}"),
        ("expected life", amount(found.life, "cycles")),
        ("test time", f"{test}, in place of {chamber}"),
        ("calibration", "extrapolated: see the warnings" if found.outside else "within the table's ranges"),
    ]
    if errors:
        rows.append(("each row left out", ", ".join(f"{100 * one:+.1f} %" for one in errors) + " in force"))
    headline = (
        f"±{found.force:.1f} N at {found.temperature:g} °C every {show_duration(found.period)} "
        f"stands for {thermal.cold:g} to {thermal.hot:g} °C every {show_duration(thermal.period)}"
    )
    return [headline, *aligned(rows)]


def _warnings(found: Equivalent, table: Sequence[Simulation], errors: Sequence[float]) -> list[str]:
    warnings = [f"outside the calibration: {one}" for one in found.outside]
    if not errors:
        warnings.append("with fewer than three rows, nothing checks the model; add rows near your profile")
    if all(row.life is None for row in table):
        warnings.append(
            f"the table has no lives, so Syed's constant for Schubert creep, {SYED_SCHUBERT}, is used"
        )
    return warnings
