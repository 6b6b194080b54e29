from typing import Annotated

import typer

from hil.cli import options, output

Answer = Annotated[
    str | None, typer.Option("--answer", metavar="CHOICE", help="For a prompt with several choices.")
]


def register(app: typer.Typer) -> None:
    @app.command("continue")
    def go_on(run: options.RunFolder, answer: Answer = None, as_json: options.Json = False) -> None:
        """Go on with a paused run, or confirm its prompt."""
        from hil.record import commands

        output.show_result(commands.go_on(run, answer), as_json=as_json)
