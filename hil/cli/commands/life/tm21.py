from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hil.cli import options
from hil.cli.commands.life import _options as shared

Table = Annotated[Path, typer.Argument(metavar="FILE", help="Flux against time, as CSV or xlsx.")]
Level = Annotated[
    str, Option("--level", metavar="PERCENT", help="Life ends at this percentage of the first flux.")
]
Units = Annotated[
    int | None, Option("--units", metavar="N", min=1, help="The number of LEDs, if the table has means.")
]
Temperature = Annotated[
    str | None, Option("--temperature", metavar="VALUE", help="Interpolate to this case temperature.")
]


def register(group: typer.Typer) -> None:
    @group.command()
    def tm21(
        table: Table,
        level: Level = "70 %",
        units: Units = None,
        temperature: Temperature = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """Project the life of LEDs from their flux, by the method of IES TM-21 (2011)."""
        from hil.life.commands.tm21 import run

        answer = run(table, level=level, units=units, temperature=temperature, decimal=decimal, sheet=sheet)
        shared.show(answer, as_json=as_json)
