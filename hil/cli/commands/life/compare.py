from typing import Annotated

import typer

from hil.cli import options
from hil.cli.commands.life import _options as shared

By = Annotated[
    str, typer.Option("--by", metavar="NAME", help="The column or parameter that tells the groups apart.")
]


def register(group: typer.Typer) -> None:
    @group.command()
    def compare(
        sources: shared.Sources,
        by: By = "source",
        distribution: shared.Scalable = "weibull",
        shape: shared.Shape = None,
        confidence: shared.Confidence = 0.95,
        failed: shared.Failed = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """Test whether groups differ in life. By default each file or run is a group."""
        from hil import life
        from hil.life.commands.compare import run

        table = life.read(*sources, failed=failed, decimal=decimal, sheet=sheet)
        answer = run(table, by, distribution, shape=shape, confidence=confidence)
        shared.show(answer, as_json=as_json)
