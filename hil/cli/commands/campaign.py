from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options, output

File = Annotated[Path, typer.Argument(metavar="FILE", help="A campaign file.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The campaign's folder. Name it again to go on.")
]
Check = Annotated[bool, typer.Option("--check", help="Check every run and list them, but start none.")]
Skip = Annotated[
    list[str] | None, typer.Option("--skip", metavar="RUN", help="Give up on this run; repeat for more.")
]


def register(app: typer.Typer) -> None:
    @app.command()
    def campaign(
        file: File,
        out: Out = None,
        check: Check = False,
        skip: Skip = None,
        sim: options.Sim = False,
        seed: options.Seed = None,
        speed: options.Speed = None,
        mqtt: options.Mqtt = None,
        yes: options.Yes = False,
        no_report: options.NoReport = False,
        as_json: options.Json = False,
    ) -> None:
        """Run a queue or a factorial plan of runs, and gather one life table."""
        from hil.campaign.plan import read_campaign
        from hil.campaign.result import overview, overview_text, result_text
        from hil.campaign.runner import conduct
        from hil.campaign.schedule import CampaignOptions
        from hil.cli.run_command import exit_code

        plan = read_campaign(file)
        for warning in plan.warnings:
            output.say(f"warning: {warning}")
        if check:
            result, code = overview(plan), 0
        else:
            result = conduct(
                plan, out, sim, seed, skip or (), CampaignOptions(speed, mqtt, yes, not no_report)
            )
            code = exit_code(result)
            if result["outcome"] in ("aborted", "stopped"):
                output.say(f"to go on, give the same command with --out {result['campaign']}")
        if as_json:
            output.show_json(result)
        else:
            output.show(overview_text(result) if check else result_text(result))
        raise typer.Exit(code)
