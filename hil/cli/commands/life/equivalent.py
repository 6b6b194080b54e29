from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hil.cli import options
from hil.cli.commands.life import _options as shared

Table = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="Your board's finite-element results; see tables/fr4_board.csv."),
]
Thermal = Annotated[str, Option(metavar="RANGE", help='The thermal cycle, such as "-20..120 °C".')]
ThermalPeriod = Annotated[str | None, Option(metavar="TIME", help="Its period. Default: the table's.")]
ThermalDwell = Annotated[
    str | None,
    Option(metavar="TIME", help="Its time at each extreme. Default: the table's share of a period."),
]
Temperature = Annotated[
    str | None, Option(metavar="VALUE", help="The temperature on the rig. Default: the table's.")
]
Period = Annotated[str | None, Option(metavar="TIME", help="The period on the rig. Default: the table's.")]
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
        from hil.authoring.equivalent_sequence import write_sequence
        from hil.life.commands.equivalent import run

        answer = run(
            table,
            thermal,
            thermal_period=thermal_period,
            thermal_dwell=thermal_dwell,
            temperature=temperature,
            period=period,
            out=out,
            bench=bench,
            decimal=decimal,
            sheet=sheet,
            write_sequence=write_sequence,
        )
        shared.show(answer, as_json=as_json)
