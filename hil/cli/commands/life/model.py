from typing import Annotated

import typer

from hil.cli import options
from hil.cli.commands.life import _options as shared


def register(group: typer.Typer) -> None:
    @group.command()
    def model(
        name: Annotated[str | None, typer.Argument(metavar="[MODEL]")] = None,
        values: shared.Values = None,
        constants: shared.Constants = None,
        as_json: options.Json = False,
    ) -> None:
        """Evaluate a fatigue or creep model. With no values, explain it; with no name, list them all."""
        from hil.life.commands.model import run

        answer = run(name, options.assignments(values, name or "MODEL"), constants)
        shared.show(answer, as_json=as_json)
