"""Runs a campaign, or goes on with it."""

import time
from collections.abc import Sequence
from pathlib import Path

from hil.campaign.plan import Campaign, PlannedRun
from hil.campaign.result import result_of
from hil.campaign.schedule import FINISHED, CampaignOptions, Schedule
from hil.campaign.store import Store
from hil.launch.api import simulation_of
from hil.launch.assembly import Simulation, assemble
from hil.launch.folder import default_folder
from hil.launch.observers import add_report, publishing
from hil.record.reader import Row
from hil.system.os_signals import stop_signals
from hil.terminal.streams import say
from notation.problems import InputError, Place, Problem, Problems

# The runs of a campaign that was killed need a moment to go safe.
_ENDING_WAIT = 10.0


def conduct(
    campaign: Campaign,
    out: Path | None,
    sim: bool,
    seed: int | None,
    skip: Sequence[str],
    options: CampaignOptions,
) -> Row:
    """What `hil campaign --json` prints. InputError is raised only if nothing was energised."""
    simulation_of(sim, seed, options.speed, None)
    _check_launch(campaign, sim, options)
    store = Store(out or default_folder(campaign.source.path.stem), campaign, sim, seed)
    with store.claimed(skip):
        waiting = [run for run in campaign.runs if _is_left(store, run)]
        say(f"{store.folder}: {len(waiting)} of {len(campaign.runs)} runs to do")
        schedule = Schedule(store, waiting, options)
        with stop_signals(schedule.stop):
            schedule.work()
            for warning in store.write_lives():
                say(f"warning: {warning}")
            result = result_of(store, schedule.endings, schedule.stopped_by)
            _refuse_if_nothing_started(schedule.endings)
            if options.report and any("run_id" in run for run in result["runs"]):
                written = add_report({"run": str(store.folder)})
                result |= {key: written[key] for key in written.keys() & {"report"}}
    return result


def _check_launch(campaign: Campaign, sim: bool, options: CampaignOptions) -> None:
    """What a run would find out only at its start, which may be weeks away."""
    problems = Problems()
    for job in {run.job.bench.source.name: run.job for run in campaign.runs}.values():
        try:
            publishing(job.bench, {"mqtt": options.mqtt}, simulated=sim)
            assemble(job.bench, job.plan, Simulation() if sim else None)
        except InputError as error:
            problems.add(error)
    problems.raise_if_any()


def _is_left(store: Store, run: PlannedRun) -> bool:
    is_skipped = run.folder in store.skipped
    try:
        record = store.record_of(run)
    except InputError as error:
        if is_skipped:
            return False
        fix = f"move that folder away to start the run afresh, or pass --skip {run.folder}"
        raise InputError([Problem(one.place, f"{one.message}; {fix}") for one in error.problems]) from None
    if record is None:
        return not is_skipped
    deadline = time.monotonic() + _ENDING_WAIT
    while (status := record.status())["alive"]:
        if time.monotonic() > deadline:
            raise InputError(
                "this run is alive outside the campaign; wait for its end, or use `hil stop`",
                Place(str(record.folder)),
            )
        time.sleep(0.1)
    if status["outcome"] in FINISHED or is_skipped:
        if not status["safe"]:
            say(f"warning: {run.folder} ended without a confirmed safe state; check its bench first")
        return False
    return True


def _refuse_if_nothing_started(endings: dict[str, Row]) -> None:
    if endings and all(ending["outcome"] == "refused" for ending in endings.values()):
        raise InputError([Problem(Place(), ending["reason"]) for ending in endings.values()])
