"""Runs of every rig, and a campaign, that release 1.0 left stopped or crashed.

`resumed.json` holds what that release itself read from each run, and what it got by resuming it.
The crashed runs were killed with SIGKILL, so their last commits are still in the write-ahead log.
"""

import json
import shutil
from pathlib import Path

import pytest

import hil
import support

STORED = Path(__file__).with_name("format_1") / "interrupted"
RELEASED = json.loads((STORED / "resumed.json").read_text(encoding="utf-8"))
# The string opens early in this run's last cycle, before its peak. The release counted that cycle as done.
CUT_SHORT = "pneumatic_stopped"


def summary(run):
    result = run.result()
    return {
        "outcome": result["outcome"],
        "cycles": result["cycles"],
        "measured": len(list(run.readings(source="measure"))),
        "specimens": {one["id"]: [one["status"], one["life"], one["last_ok"]] for one in result["specimens"]},
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", RELEASED)
def test_a_run_opens_and_resumes_to_the_same_lives(tmp_path, name):
    run = hil.Run(shutil.copytree(STORED / name, tmp_path / name))
    assert summary(run) == RELEASED[name]["before"]
    readings, events = list(run.readings()), list(run.events())

    assert hil.resume(run.folder, yes=True, report=False)["safe"]

    # Ages in hours move by the few milliseconds that the checks of the load take.
    after = RELEASED[name]["after"]
    if name == CUT_SHORT:
        assert run.result()["cycles_at_most"] == after["cycles"]
        after = {**after, "cycles": after["cycles"] - 1}
    lives = {one: pytest.approx(life, abs=1e-4) for one, life in after["specimens"].items()}
    assert summary(run) == {**after, "specimens": lives}
    assert list(run.readings())[: len(readings)] == readings
    assert list(run.events())[: len(events)] == events


@pytest.mark.process
def test_a_campaign_goes_on_with_its_stopped_run_and_its_pending_one(tmp_path):
    folder = shutil.copytree(STORED / "campaign", tmp_path / "campaign")
    finished = list(hil.Run(folder / "runs" / "01-10V").events())

    support.hil("campaign", "campaign.yaml", "--sim", "--out", "runs", cwd=folder)

    lives = (folder / "runs" / "life.csv").read_text(encoding="utf-8")
    heading, *rows = (folder / "life_when_finished.csv").read_text(encoding="utf-8").splitlines()
    assert lives.splitlines() == [f"{heading},simulated", *(f"{row},true" for row in rows)]
    assert list(hil.Run(folder / "runs" / "01-10V").events()) == finished
