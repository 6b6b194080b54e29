from typing import Annotated

import typer

from hil.cli import options
from hil.cli.commands.life import _options as shared

Shape = Annotated[float, typer.Option("--shape", metavar="N", help="Assume this Weibull shape.")]


def register(group: typer.Typer) -> None:
    @group.command()
    def bound(
        sources: shared.Sources,
        shape: Shape,
        percents: shared.Percents = None,
        times: shared.Times = None,
        confidence: shared.Confidence = 0.95,
        failed: shared.Failed = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """The least life that a test with no failure shows."""
        from hil import life
        from hil.life.commands.bound import run

        table = life.read(*sources, failed=failed, decimal=decimal, sheet=sheet)
        answer = run(table, shape, percents=percents or (), ages=times or (), confidence=confidence)
        shared.show(answer, as_json=as_json)
