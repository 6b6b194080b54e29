from typing import Annotated

import typer

from hil.cli import options, output
from notation.problems import Place, Problem
from notation.units import show_duration

Connect = Annotated[
    bool, typer.Option("--connect", help="Also identify the instruments. Nothing is energised.")
]


def register(app: typer.Typer) -> None:
    @app.command()
    def check(
        sequence: options.SequenceFile,
        bench: options.Bench = None,
        assigned: options.Set = None,
        specimens: options.Specimens = None,
        connect: Connect = False,
        as_json: options.Json = False,
    ) -> None:
        """Report every error in a sequence and its bench, and the expected duration."""
        from hil.engine.load_sensors import assumption
        from hil.launch import api

        result = api.check(
            sequence,
            bench=bench,
            parameters=options.assignments(assigned),
            specimens=specimens or (),
            connect=connect,
        )
        for warning in result["warnings"]:
            output.say(
                f"warning: {Problem(Place(warning['file'], warning['line'] or 0), warning['message'])}"
            )
        if as_json:
            output.show_json(result)
            return
        output.show(f"{result['name']}: no errors")
        for name, identity in result["instruments"].items():
            output.show(f"  {name}: {identity}")
        least, most = show_duration(result["duration_s"]), result["longest_s"]
        longer = (
            "" if most is not None and show_duration(most) == least else ", or longer if a step has to wait"
        )
        output.show(f"  expected duration: {least} if no specimen fails{longer}")
        if assumed := assumption(result["load"]):
            output.show(f"  {assumed}")
        if read_back := [name for name, one in result["load"].items() if one["evidence"] == "read back"]:
            output.show(f"  read back from the source, but not measured: {', '.join(read_back)}")
