from typing import Annotated

import typer

from hil.cli import options, output

Answer = Annotated[
    str | None,
    typer.Option("--answer", metavar="CHOICE", help="The answer, if the prompt has several choices."),
]


def register(app: typer.Typer) -> None:
    @app.command("continue")
    def continue_run(run: options.RunFolder, answer: Answer = None, as_json: options.Json = False) -> None:
        """Continue a paused run, or answer its prompt."""
        from hil.record import commands

        output.show_result(commands.go_on(run, answer), as_json=as_json)
