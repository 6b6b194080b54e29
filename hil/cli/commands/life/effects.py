from typing import Annotated

import typer

from hil.cli import options
from hil.cli.commands.life import _options as shared

Factors = Annotated[
    list[str] | None,
    typer.Option(
        "--factor", metavar="NAME", help="A column or parameter; repeat for more. Default: those varied."
    ),
]
Order = Annotated[int, typer.Option("--order", metavar="N", help="The most factors in one interaction.")]


def register(group: typer.Typer) -> None:
    @group.command()
    def effects(
        sources: shared.Sources,
        factors: Factors = None,
        order: Order = 2,
        distribution: shared.Scalable = "weibull",
        shape: shared.Shape = None,
        confidence: shared.Confidence = 0.95,
        failed: shared.Failed = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """Main effects and interactions of a factorial test."""
        from hil import life
        from hil.life.commands.effects import run

        table = life.read(*sources, failed=failed, decimal=decimal, sheet=sheet)
        answer = run(table, factors, distribution, order=order, shape=shape, confidence=confidence)
        shared.show(answer, as_json=as_json)
