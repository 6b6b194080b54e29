import typer

from hil.cli import options, output


def register(app: typer.Typer) -> None:
    @app.command()
    def pause(run: options.RunFolder, as_json: options.Json = False) -> None:
        """Put a run's bench in its safe state until `hil continue`."""
        from hil.record import commands

        output.show_and_require_safe(commands.pause(run), as_json=as_json)
