import typer

from hil.cli import options, output


def register(app: typer.Typer) -> None:
    @app.command()
    def status(run: options.RunFolder, as_json: options.Json = False) -> None:
        """Show a run's progress, or how it ended."""
        from hil.record.reader import Run

        output.show_result(Run(run).result(), as_json=as_json)
