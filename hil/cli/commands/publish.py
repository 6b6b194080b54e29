import typer

from hil.cli import options, output


def register(app: typer.Typer) -> None:
    @app.command()
    def publish(run: options.RunFolder, mqtt: options.Mqtt = None, as_json: options.Json = False) -> None:
        """Send a run's unsent events to a broker. Default: the run's own broker."""
        from hil.launch import observers

        result = observers.publish(run, mqtt)
        text = f"{result['broker']} has all {result['seq']} events; {result['sent']} were sent now"
        output.show_either(result, text, as_json=as_json)
