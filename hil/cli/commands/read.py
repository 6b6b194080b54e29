import sys
from typing import Annotated

import typer

from hil.cli import options, output

Signals = Annotated[
    list[str] | None, typer.Option("--signal", metavar="NAME", help="Read only this signal; repeat for more.")
]
Once = Annotated[
    bool, typer.Option("--once", help="Read once. That is the default in a pipe and with --json.")
]


def register(app: typer.Typer) -> None:
    @app.command()
    def read(
        bench: options.BenchFile,
        signals: Signals = None,
        once: Once = False,
        sim: options.Sim = False,
        as_json: options.Json = False,
    ) -> None:
        """Show a bench's signals, live until Ctrl-C. Nothing is energised."""
        from hil.launch.manual_control import readings
        from hil.terminal.values import show_live, values_text

        rounds = readings(bench, signals or (), sim=sim)
        if as_json:
            output.show_json({"signals": next(rounds)})
        elif once or not sys.stdout.isatty():
            output.show(values_text(next(rounds)))
        else:
            show_live(rounds)
