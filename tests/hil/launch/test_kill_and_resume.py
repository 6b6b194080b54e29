import random
import time

import pytest

from hil import Run
from support import BENCH, hil, started, status_of, wait_for, write_sequence

pytestmark = pytest.mark.process

# Each cycle's level differs from the one before, so a reading that is stale or misplaced has the wrong value.
STAIRS = """
steps:
  - for_each:
      name: level
      in: {from: 0.1 V, to: 12 V, step: 0.1 V}
      steps:
        - cycle:
            count: 1
            steps:
              - set: {psu.voltage: $level}
              - wait: 20 ms
              - measure: {signal: [dmm.volts, psu.current]}
"""


def kill_again_and_again(first, folder, times):
    chance = random.Random(3)
    for arguments in [first, *[("resume", folder, "--no-report")] * (times - 1)]:
        cycles = status_of(folder).get("cycles", 0)
        with started(*arguments) as process:
            wait_for(lambda: status_of(folder).get("cycles", 0) > cycles or process.poll() is not None)  # noqa: B023
            time.sleep(chance.uniform(0, 0.1))
            process.kill()
        if status_of(folder)["outcome"] == "completed":
            return
    hil("resume", folder, "--no-report")


def assert_each_reading_once(folder):
    rows = hil("export", folder).rows
    assert [int(row["cycle"]) for row in rows] == [cycle for cycle in range(1, 121) for _ in range(2)]
    assert [float(row["value"]) for row in rows] == pytest.approx(
        [cycle / divisor for cycle in range(1, 121) for divisor in (10, 100)]
    )
    assert "resumed" in [event["type"] for event in Run(folder).events()]


def test_on_sockets(lab):
    kill_again_and_again(lab.arguments(STAIRS), lab.run, 4)
    assert_each_reading_once(lab.run)
    assert lab.volts() == 0


def test_in_simulation(tmp_path):
    path = write_sequence(tmp_path, STAIRS)
    kill_again_and_again(("run", path, "--sim", "--speed", 1, "--out", tmp_path / "run"), tmp_path / "run", 2)
    assert_each_reading_once(tmp_path / "run")


def test_link_faults_on_sockets_cost_no_reading(faulty_lab):
    kinds = ["timeout", "late_reply", "split_reply", "garbage", "disconnect", "power_cycle"]
    faults = "faults:\n" + "".join(
        f"  - {{fault: {kind}, instrument: dmm, at: {index / 4} s, every: 4 s}}\n"
        for index, kind in enumerate(kinds)
    )
    lab = faulty_lab(faults, BENCH.replace("0.5 s", "0.2 s"))
    # Faults that pile up before the start can make the instrument count as not found.
    assert wait_for(lambda: hil(*lab.arguments(STAIRS), code=None).code != 2, timeout=200)
    rows = [row for row in hil("export", lab.run).rows if row["signal"] == "dmm.volts"]
    assert [float(row["value"]) for row in rows] == pytest.approx([cycle / 10 for cycle in range(1, 121)])
    assert "link_restored" in [event["type"] for event in Run(lab.run).events()]
