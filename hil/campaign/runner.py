"""Runs a campaign, or resumes one that was interrupted."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from hil.campaign.ending import FINISHED, Ending
from hil.campaign.folder import CampaignFolder
from hil.campaign.plan import Campaign, PlannedRun
from hil.campaign.result import CampaignResult, result_of
from hil.campaign.schedule import CampaignOptions, Schedule
from hil.launch.api import simulation_of
from hil.launch.assembly import Simulation, assemble
from hil.launch.folder import default_folder
from hil.launch.observers import publishing, try_report
from hil.system.os_signals import stop_signals
from hil.terminal.streams import say
from notation.problems import InputError, Place, Problem, Problems

# The runs of a campaign that was killed need a moment to reach their safe state.
_ENDING_WAIT = 10.0


def run_campaign(
    campaign: Campaign,
    out: Path | None,
    sim: bool,
    seed: int | None,
    skip: Sequence[str],
    options: CampaignOptions,
) -> CampaignResult:
    """Carry out every run that is not finished. InputError is raised only if nothing was energised."""
    simulation_of(sim, seed, options.speed, None)
    _check_benches(campaign, sim, options)
    folder = CampaignFolder(out or default_folder(campaign.source.path.stem), campaign, sim, seed)
    with folder.locked(skip):
        waiting = [run for run in campaign.runs if _needs_running(folder, run)]
        say(f"{folder.path}: {len(waiting)} of {len(campaign.runs)} runs to do")
        schedule = Schedule(folder, waiting, options)
        with stop_signals(schedule.stop):
            schedule.run()
            for warning in folder.write_lives():
                say(f"{'error' if warning == folder.life_error else 'warning'}: {warning}")
            result = result_of(folder, schedule.endings, schedule.stopped_by)
            if folder.life_error:
                result["life_error"] = folder.life_error
            _refuse_if_nothing_started(schedule.endings)
            has_records = any("run_id" in run for run in result["runs"])
            if options.report and has_records and (report := try_report(folder.path)):
                result["report"] = str(report)
    return result


def _check_benches(campaign: Campaign, sim: bool, options: CampaignOptions) -> None:
    """Find now the errors that a run would find only at its start, which may be weeks away."""
    problems = Problems()
    for job in {run.job.bench.source.name: run.job for run in campaign.runs}.values():
        try:
            publishing(job.bench, {"mqtt": options.mqtt}, simulated=sim)
            assemble(job.bench, job.plan, Simulation() if sim else None)
        except InputError as error:
            problems.add(error)
    problems.raise_if_any()


def _needs_running(folder: CampaignFolder, run: PlannedRun) -> bool:
    is_skipped = run.folder in folder.skipped
    try:
        record = folder.record_of(run)
    except InputError as error:
        if is_skipped:
            return False
        fix = f"move that folder away to start the run from the beginning, or pass --skip {run.folder}"
        raise InputError([Problem(one.place, f"{one.message}; {fix}") for one in error.problems]) from None
    if record is None:
        return not is_skipped
    deadline = time.monotonic() + _ENDING_WAIT
    while (status := record.status())["alive"]:
        if time.monotonic() > deadline:
            raise InputError(
                "this run is running outside the campaign; wait for its end, or use `hil stop`",
                Place(str(record.folder)),
            )
        time.sleep(0.1)
    if status["outcome"] in FINISHED or is_skipped:
        if not status["safe"]:
            say(f"warning: {run.folder} ended without a confirmed safe state; check its bench first")
        return False
    return True


def _refuse_if_nothing_started(endings: Mapping[str, Ending]) -> None:
    if endings and all(ending["outcome"] == "refused" for ending in endings.values()):
        raise InputError([Problem(Place(), ending["reason"]) for ending in endings.values()])
