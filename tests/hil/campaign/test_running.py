"""Campaigns as real processes."""

import csv
import json
import os
import shutil
import signal
import subprocess

import pytest

import hil
import support
from hil.campaign.plan import read_campaign
from hil.campaign.runner import run_campaign
from hil.campaign.schedule import CampaignOptions
from support import served, started, status_of, wait_for

pytestmark = pytest.mark.process

QUICK = ("--sim", "--yes", "--no-report", "--json")


def lives(out):
    with (out / "life.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def outcomes(result):
    return [run["outcome"] for run in result["runs"]]


def in_process(path, out, *, sim=True, seed=None, skip=(), report=False):
    return run_campaign(read_campaign(path), out, sim, seed, skip, CampaignOptions(yes=True, report=report))


def test_a_factorial_gives_one_life_table_and_is_not_run_twice(plan, tmp_path):
    path = plan("name: Trial\nfactors: {level: [2 V, 10000 mV], temperature: [358.15 K]}")
    out = tmp_path / "out"
    result = support.hil("campaign", path, "--out", out, "--seed", 4, "--sim", "--no-report", "--json").json
    assert (result["outcome"], result["safe"], outcomes(result)) == ("completed", True, ["completed"] * 2)
    assert (out / "life.csv").read_text().splitlines() == [
        "specimen,time,status,count,last_ok,unit,run,level_V,temperature_C,simulated",
        "specimen,3,survived,1,,cycles,01-2V-358.15K,2,85,true",
        "specimen,1,failed,1,0,cycles,02-10000mV-358.15K,10,85,true",
    ]
    manifest = json.loads((out / "campaign.json").read_bytes())
    assert [manifest[key] for key in ("format", "name", "simulated")] == [1, "Trial", True]
    assert manifest["factors"] == ["level", "temperature"]
    assert manifest["runs"][0]["factors"] == {"level": "2 V", "temperature": "358.15 K"}
    seeds = [hil.Run(out / run["folder"]).about()["seed"] for run in manifest["runs"]]
    assert seeds == [run.seed(4) for run in read_campaign(path).runs]

    sequence = tmp_path / "sequence.yaml"
    sequence.write_text(sequence.read_text("utf-8") + "# a comment\n", "utf-8")
    assert in_process(path, out) == result
    for options, words in (({"seed": 5}, "its seed is 4"), ({"sim": False}, "it is simulated")):
        with pytest.raises(hil.InputError, match=words):
            in_process(path, out, **options)
    sequence.write_text(sequence.read_text("utf-8").replace("0.9 A", "0.8 A"), "utf-8")
    with pytest.raises(hil.InputError, match="differs in its sequence file"):
        in_process(path, out)
    with pytest.raises(hil.InputError, match="differs in its factors"):
        in_process(plan("factors: {level: [2 V, 9 V], temperature: [85 °C]}"), out)
    with pytest.raises(hil.InputError, match="not by a campaign"):
        in_process(path, tmp_path)
    assert json.loads((out / "campaign.json").read_bytes()) == manifest


def test_an_abort_halts_its_own_bench_until_the_run_is_skipped(plan, tmp_path):
    path = plan("""
runs:
  - {name: trips, parameters: {level: 12 V, dwell: 5 s}}
  - {name: next, parameters: {limit: 5 V}}
  - {name: apart, bench: other.yaml}
""")
    command = ("campaign", path, "--out", tmp_path / "out", *QUICK)
    result = support.hil(*command, code=3).json
    assert outcomes(result) == ["aborted", "pending", "completed"]
    assert result["reason"].startswith("01-trips: ")
    result = support.hil(*command, "--skip", "01-trips", code=1).json
    assert outcomes(result) == ["skipped", "check_failed", "completed"]
    assert in_process(path, tmp_path / "out") == result


def test_the_report_is_written_and_its_failure_changes_nothing(plan, tmp_path, monkeypatch, capsys):
    path, out = plan("name: One run only"), tmp_path / "out"
    in_process(path, out)
    (out / "report.html").mkdir()
    result = in_process(path, out, report=True)
    assert (result["outcome"], "report" in result) == ("completed", False)
    assert "no report was written" in capsys.readouterr().err
    (out / "report.html").rmdir()
    assert in_process(path, out, report=True)["report"] == str(out / "report.html")
    assert "One run only" in (out / "report.html").read_text("utf-8")


def test_real_benches_run_side_by_side_and_end_safe_whatever_ends_the_campaign(plan, tmp_path):
    out = tmp_path / "out"
    folders = [out / "01-2V", out / "02-3V"]
    with served(tmp_path / "bench.yaml") as first, served(tmp_path / "other.yaml") as second:
        benches = json.dumps([str(first.bench), str(second.bench)])
        endless = "parameters: {count: 99999, dwell: 50 ms}"
        path = plan(f"bench: {benches}\n{endless}\nfactors: {{level: [2 V, 3 V, 4 V]}}")
        command = ("campaign", path, "--out", out, "--yes", "--no-report", "--json")

        def both_advance():
            before = [status_of(folder).get("cycles", 0) for folder in folders]
            wait_for(
                lambda: all(
                    status_of(one).get("cycles", 0) > was + 1
                    for one, was in zip(folders, before, strict=True)
                )
            )

        def assert_safe():
            wait_for(lambda: not any(status_of(folder)["alive"] for folder in folders))
            assert [float(bench.ask("psu", "VOLT?")) for bench in (first, second)] == [0, 0]

        with started(*command) as process:
            both_advance()
            with pytest.raises(hil.InputError, match="running already"):
                in_process(path, out, sim=False)
            process.kill()
            assert_safe()
        with started(*command) as process:
            both_advance()
            os.kill(status_of(folders[0])["pid"], signal.SIGKILL)
            wait_for(lambda: "01-2V: crashed" in process.stderr.readline())
            assert status_of(folders[1])["outcome"] == "running"
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate()[0])
        assert (process.returncode, result["safe"]) == (3, True)
        assert outcomes(result) == ["crashed", "stopped", "pending"]
        assert_safe()
    cycles = [one["cycle"] for one in hil.Run(folders[1]).readings(signal="psu.current", source="measure")]
    assert cycles == list(range(1, len(cycles) + 1))
    assert [row["level_V"] for row in lives(out)] == ["2", "3"]


def test_each_change_of_specimen_is_confirmed_and_nobody_there_stops_it(plan, tmp_path):
    out = tmp_path / "out"
    with served(tmp_path / "bench.yaml") as bench:
        shutil.copy(bench.bench, tmp_path / "served.yaml")
        path = plan("bench: served.yaml\nspecimens: ['S{run}']\nreplicates: 2\nparameters: {dwell: 1 ms}")
        with started(
            "campaign", path, "--out", out, "--no-report", "--json", stdin=subprocess.PIPE
        ) as process:
            wait_for(lambda: "Mount S01 on test-bench" in process.stderr.readline())
            process.stdin.write("no\n")
            process.stdin.flush()
            wait_for(lambda: "Press Enter once" in process.stderr.readline())
            assert not list(out.glob("01-*"))
            process.stdin.write("\n")
            process.stdin.flush()
            wait_for(lambda: "Mount S02" in process.stderr.readline())
            assert [row["specimen"] for row in lives(out)] == ["S01"]
            result = json.loads(process.communicate()[0])
        assert (process.returncode, outcomes(result)) == (4, ["completed", "pending"])
        assert "nobody can confirm" in result["reason"]
    with pytest.raises(hil.InputError, match=r"\.yaml:\d+: .*psu"):
        in_process(path, out, sim=False)
