import typer

from hil.cli import options, output


def register(app: typer.Typer) -> None:
    @app.command()
    def stop(run: options.RunFolder, as_json: options.Json = False) -> None:
        """Stop a run and make its bench safe. `hil resume` can continue it."""
        from hil.record import commands

        output.show_and_require_safe(commands.stop(run), as_json=as_json)
