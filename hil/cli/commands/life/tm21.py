from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hil.cli import options
from hil.cli.commands.life import _options as shared

Table = Annotated[Path, typer.Argument(metavar="FILE", help="Flux against time, as CSV or xlsx.")]
Level = Annotated[
    str, Option("--level", metavar="PERCENT", help="The share of the first flux that ends life.")
]
Units = Annotated[int | None, Option("--units", metavar="N", min=1, help="How many, if the table has means.")]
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
        from hil.life.models import flux_table, lumen, results, typed, wording

        percent = typed.number(level, "%", "--level")
        wanted = typed.temperature(temperature, "--temperature") if temperature else None
        tests = flux_table.project_table(table, percent=percent, units=units, decimal=decimal, sheet=sheet)
        result = results.projections(tests, wanted, None if wanted is None else lumen.tm21_at(wanted, tests))
        shared.show(result, wording.projections_text(result), as_json=as_json)
