import typer

from hil.cli import options, output


def register(app: typer.Typer) -> None:
    @app.command()
    def publish(run: options.RunFolder, mqtt: options.Mqtt = None, as_json: options.Json = False) -> None:
        """Send a broker the events that it has not yet had. Default: the run's own broker."""
        from hil.launch import observers

        result = observers.publish(run, mqtt)
        if as_json:
            output.show_json(result)
        else:
            output.show(f"{result['broker']} has all {result['seq']} events; {result['sent']} were sent now")
