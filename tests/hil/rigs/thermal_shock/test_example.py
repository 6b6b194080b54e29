"""The shipped example at its full size."""

import math

import pytest

import hil
from hil.record.reader import fact
from support import EXAMPLES
from support import hil as command
from support.thermal_shock import EXAMPLE, ended_safe, events, misjudged, sequence, voltages


@pytest.mark.process
def test_the_papers_test_with_a_careless_inspection(tmp_path):
    faults = EXAMPLES / "faults" / "thermal_shock.yaml"
    arguments = ("--sim", "--seed", 2, "--faults", faults, "--no-report", "--json", "--out", tmp_path / "run")
    result = command("run", EXAMPLE, *arguments).json
    run = hil.Run(tmp_path / "run")
    assert (result["outcome"], result["cycles"], result["counts"]["reference"]) == ("completed", 1900, 90)
    assert ended_safe(run)

    # The Weibull fit of Pinti et al.'s 74 failures, in a chamber whose 3 K too much really do age the joints.
    warmer = math.exp(2185 * (1 / 398.15 - 1 / 401.15))
    expected = 1800 * -math.expm1(-((1900 * warmer / 2476.29) ** 11.968))
    failed = [one for one in result["specimens"] if one["status"] == "failed"]
    assert abs(len(failed) - expected) < 3 * math.sqrt(expected)
    assert sum(one["life"] > 1300 for one in failed) >= 0.9 * len(failed)
    assert all(one["life"] % 100 == 0 and one["last_ok"] == one["life"] - 100 for one in failed)
    assert misjudged(run, seed=2) == []
    assert not events(run, "joints_unread")
    assert events(run, "inspected")[-1]["drift_V"] == pytest.approx(0.06, abs=0.001)

    # Their Table 1 has mean rises from 3.3 to 4.5 %.
    rises = [event["value"] / event["baseline"] - 1 for event in events(run, "specimen_failed")]
    assert 0.033 < sum(rises) / len(rises) < 0.045
    assert len(voltages(run, specimen="R1-L01")) == 20
    assert fact(run, "sim")["plant"]["damage"] == pytest.approx(1900 * warmer, abs=5)


@pytest.mark.slow
def test_the_bench_with_an_operator(simulate):
    bench = (EXAMPLES / "benches" / "thermal_shock_manual.yaml").read_text(encoding="utf-8")
    run = simulate(sequence(1, 1, "rate: 5 K/min"), bench=bench)
    assert (run.result()["outcome"], len(voltages(run))) == ("completed", 2 * 20)
    assert ended_safe(run)
