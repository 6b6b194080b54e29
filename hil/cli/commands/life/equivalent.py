from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hil.cli import options, output
from hil.cli.commands.life import _options as shared
from notation.problems import InputError, Place

Table = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="Your board's finite-element results; see tables/fr4_board.csv."),
]
Thermal = Annotated[str, Option(metavar="RANGE", help='The thermal cycle, such as "-20..120 °C".')]
ThermalPeriod = Annotated[str | None, Option(metavar="TIME", help="Its period. Default: the table's.")]
ThermalDwell = Annotated[
    str | None,
    Option(metavar="TIME", help="Its stay at each extreme. Default: the table's share of a period."),
]
Temperature = Annotated[str | None, Option(metavar="VALUE", help="On the rig. Default: the table's.")]
Period = Annotated[str | None, Option(metavar="TIME", help="On the rig. Default: the table's.")]
Out = Annotated[Path | None, Option("--out", metavar="FILE", help="Write the sequence. It replaces no file.")]


def register(group: typer.Typer) -> None:
    @group.command()
    def equivalent(
        table: Table,
        thermal: Thermal,
        thermal_period: ThermalPeriod = None,
        thermal_dwell: ThermalDwell = None,
        temperature: Temperature = None,
        period: Period = None,
        out: Out = None,
        bench: options.Bench = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """The force that ages a board as a thermal cycle does, and the sequence that applies it."""
        from hil.life.models import equivalent, results, simulation_table, typed, wording

        if bench and not out:
            raise InputError("this is the bench of the sequence; add --out FILE", Place("--bench"))
        rows = simulation_table.read_simulations(table, decimal=decimal, sheet=sheet)
        cycle = equivalent.like_table(
            rows,
            *typed.temperature_range(thermal, "--thermal"),
            period=typed.period(thermal_period, "--thermal-period") if thermal_period else None,
            dwell=typed.number(thermal_dwell, "s", "--thermal-dwell") if thermal_dwell else None,
        )
        found = equivalent.equivalent_force(
            cycle,
            rows,
            temperature=typed.temperature(temperature, "--temperature") if temperature else None,
            period=typed.period(period, "--period") if period else None,
        )
        result = results.equivalence(cycle, found, rows, equivalent.leave_one_out(rows))
        if out:
            from hil.authoring.equivalent_sequence import write_sequence
            from hil.launch.api import check

            result.update(sequence=str(out), bench=str(write_sequence(out, cycle, found, bench, check)))
        shared.show(result, wording.equivalence_text(result), as_json=as_json)
        if out:
            output.say(f"wrote {out}, for the bench {result['bench']}; next: hil run {out} --sim")
