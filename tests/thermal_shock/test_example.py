"""The shipped example at its full size."""

import math

import pytest

import hil
from hil.record.reader import fact
from support import EXAMPLES, served
from support import hil as command
from support.thermal_shock import EXAMPLE, ended_safe, events, misjudged, voltages


def test_the_papers_test_with_a_careless_inspection(tmp_path):
    faults = EXAMPLES / "faults" / "thermal_shock.yaml"
    arguments = ("--sim", "--seed", 2, "--faults", faults, "--no-report", "--json", "--out", tmp_path / "run")
    result = command("run", EXAMPLE, *arguments).json
    run = hil.Run(tmp_path / "run")
    assert (result["outcome"], result["cycles"], result["counts"]["reference"]) == ("completed", 1900, 90)
    assert ended_safe(run)

    # Pinti et al. found 74 of 1,800, none before 1,300 cycles. The binomial deviation is 8.4.
    failed = [one for one in result["specimens"] if one["status"] == "failed"]
    assert abs(len(failed) - 74) < 3 * math.sqrt(74 * (1 - 74 / 1800))
    assert sum(one["life"] > 1300 for one in failed) >= 0.9 * len(failed)
    assert all(one["life"] % 100 == 0 and one["last_ok"] == one["life"] - 100 for one in failed)
    assert misjudged(run, seed=2) == []
    assert not events(run, "joints_unread")
    assert events(run, "inspected")[-1]["drift_V"] == pytest.approx(0.06, abs=0.001)

    # Their Table 1 has mean rises from 3.3 to 4.5 %.
    rises = [event["value"] / event["baseline"] - 1 for event in events(run, "specimen_failed")]
    assert 0.033 < sum(rises) / len(rises) < 0.045
    assert len(voltages(run, specimen="R1-L01")) == 20
    assert fact(run, "sim")["plant"]["damage"] == pytest.approx(1900, abs=3)


@pytest.mark.parametrize("bench", ["thermal_shock.yaml", "thermal_shock_manual.yaml"])
def test_the_example_benches_can_be_served_and_made_safe(bench):
    with served(EXAMPLES / "benches" / bench) as simulator:
        command("safe", simulator.bench)
        assert simulator.ask("smu", "OUTP?") == "0"
