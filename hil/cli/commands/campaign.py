from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options, output

File = Annotated[Path, typer.Argument(metavar="FILE", help="A campaign file.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The campaign's folder. Give it again to resume.")
]
Check = Annotated[bool, typer.Option("--check", help="Check every run and list them, but start none.")]
Skip = Annotated[
    list[str] | None, typer.Option("--skip", metavar="RUN", help="Skip this run for good; repeat for more.")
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
        """Run a queue or a factorial plan of runs, and write one life table."""
        from hil.campaign.plan import read_campaign
        from hil.campaign.result import overview_of, overview_text, result_text
        from hil.campaign.runner import run_campaign
        from hil.campaign.schedule import CampaignOptions
        from hil.cli.run_command import exit_code
        from hil.record.campaign import keeps_quoted_text

        plan = read_campaign(file, keeps_quoted_text=out is None or keeps_quoted_text(out))
        for warning in plan.warnings:
            output.say(f"warning: {warning}")
        if check:
            overview = overview_of(plan)
            output.show_either(overview, overview_text(overview), as_json=as_json)
            return
        result = run_campaign(
            plan, out, sim, seed, skip or (), CampaignOptions(speed, mqtt, yes, not no_report)
        )
        if result["outcome"] in ("aborted", "stopped"):
            output.say(f"to resume, give the same command with --out {result['campaign']}")
        output.show_either(result, result_text(result), as_json=as_json)
        code = exit_code(result["outcome"], result["safe"])
        raise typer.Exit(code or (output.NOT_WRITTEN if "life_error" in result else 0))
