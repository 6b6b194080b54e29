import typer

from hil.cli import options, output


def register(app: typer.Typer) -> None:
    @app.command()
    def stop(run: options.RunFolder, as_json: options.Json = False) -> None:
        """End a run with its bench safe. `hil resume` can go on with it."""
        from hil.record import commands

        output.show_steered(commands.stop(run), as_json=as_json)
