"""A run whose folder is renamed or deleted while it is alive."""

import json
import shutil
import signal
import sys
from pathlib import Path

import pytest

import hil as library
from hil import Run
from hil.engine.supervisor import Supervisor
from hil.record.writer import RecordError, RecordWriter
from support import hil, started, status_of, wait_for, write_sequence

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses to move an open folder")

CYCLES = "{cycle: {count: 3, steps: [{measure: dmm.volts}]}}"
IN_TWO_PARTS = f"steps: [{{set: {{psu.voltage: 5 V}}}}, {CYCLES}, {{prompt: go on}}, {CYCLES}]"


def kinds(folder):
    return [event["type"] for event in Run(folder).events()]


@pytest.mark.process
def test_a_renamed_run_goes_on_and_leaves_a_new_run_under_its_old_name_alone(lab):
    moved, other = lab.folder / "moved", write_sequence(lab.folder / "other", IN_TWO_PARTS)
    with lab.running(IN_TWO_PARTS) as process:
        wait_for(lambda: status_of(lab.run).get("prompt"))
        lab.run.rename(moved)
        with started("run", other, "--sim", "--out", lab.run, "--no-report"):
            wait_for(lambda: status_of(lab.run).get("prompt") and "moved" in kinds(moved))
            hil("continue", moved)
            result = json.loads(process.communicate(timeout=60)[0])
            assert status_of(lab.run)["prompt"]
            assert {"record.sqlite-wal", "record.sqlite-shm", "reserve"} <= {
                path.name for path in lab.run.iterdir()
            }
    assert (process.returncode, result["run"], result["cycles"]) == (0, str(moved), 6)
    assert len(list(Run(moved).readings(signal="dmm.volts"))) == 6
    assert not (moved / "record.sqlite-wal").exists()


@pytest.mark.process
def test_a_deleted_run_ends_safe_and_its_rescued_record_resumes(lab):
    with lab.running(IN_TWO_PARTS) as process:
        wait_for(lambda: status_of(lab.run).get("prompt") and (lab.run / "guardian.lock").exists())
        process.send_signal(signal.SIGSTOP)
        shutil.rmtree(lab.run)
        process.send_signal(signal.SIGCONT)
        out, err = process.communicate(timeout=60)
    result, rescued = json.loads(out), lab.folder / "run-rescued"
    assert (process.returncode, lab.volts(), result["cycles"], result["run"]) == (3, 0, 3, str(rescued))
    assert f"the record in {lab.run} was deleted" in err
    assert "Traceback" not in err
    assert Run(rescued).status()["reason"] == result["reason"]
    assert hil("resume", rescued, "--yes", "--no-report", "--json").json["cycles"] == 6


@pytest.fixture
def run_and_then(tmp_path, monkeypatch):
    """Simulate a run, and do something to its folder at the last moment, after the steps have ended."""

    def simulate(change):
        folder, run = tmp_path / "runs" / "run", Supervisor.run

        async def changing(supervisor):
            await run(supervisor)
            change(folder)

        monkeypatch.setattr(Supervisor, "run", changing)
        monkeypatch.chdir(tmp_path)
        path = write_sequence(tmp_path, IN_TWO_PARTS)
        return library.run(path, out=folder, sim=True, seed=1, yes=True, report=False)

    return simulate


@pytest.mark.parametrize(
    ("change", "rescued"),
    [
        (shutil.rmtree, "runs/run-rescued"),
        (lambda folder: shutil.rmtree(folder.parent), "run-rescued"),
        (lambda folder: (folder / "record.sqlite").unlink(), "runs/run-rescued"),
        (lambda folder: (folder / "record.sqlite-wal").unlink(), "runs/run-rescued"),
    ],
)
def test_a_loss_after_the_last_step_is_no_success(run_and_then, tmp_path, change, rescued):
    result = run_and_then(change)
    assert (result["outcome"], result["cycles"], Path(result["run"])) == ("aborted", 6, tmp_path / rescued)
    assert len(list(Run(result["run"]).readings(signal="dmm.volts"))) == 6


def test_the_result_is_given_even_if_the_record_cannot_be_rescued(run_and_then, monkeypatch, tmp_path):
    def refuse(record, folder):
        raise RecordError("the disk is full")

    monkeypatch.setattr(RecordWriter, "copy_to", refuse)
    result = run_and_then(shutil.rmtree)
    assert (result["outcome"], result["specimens"][0]["life"]) == ("aborted", 6)
    assert "could not be rescued" in result["reason"]
    assert not list(tmp_path.rglob("*rescued*"))


def test_the_parent_folder_can_be_renamed_too(run_and_then, tmp_path):
    result = run_and_then(lambda folder: folder.parent.rename(tmp_path / "archive"))
    assert (result["outcome"], Path(result["run"])) == ("completed", tmp_path / "archive" / "run")
    assert Run(result["run"]).result()["cycles"] == 6
