"""The thermal-shock example over seeds, and at ten times its size.

`python benchmarks/thermal_shock_study.py [seeds] [careless] [mild] [size]`. It needs a POSIX system.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from hil import Run
from support import EXAMPLES, HIL, write
from support.thermal_shock import EXAMPLE, events, misjudged

CARELESS = ("--faults", EXAMPLES / "faults" / "thermal_shock.yaml")
MILD = ("--set", "cold=-30 °C")


def simulate(sequence, out, seed, *options):
    """The run, its CPU seconds and its peak memory in MB."""
    command = [*HIL, "run", sequence, "--sim", "--seed", seed, "--no-report", "--out", out, *options]
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{out} did not complete"
    return Run(out), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def study(name, folder, seeds, *options):
    counts = []
    for seed in seeds:
        run, seconds, _ = simulate(EXAMPLE, folder / f"{name}-{seed}", seed, *options)
        lives = [one["life"] for one in run.result()["specimens"] if one["status"] == "failed"]
        counts.append(len(lives))
        print(
            f"{name}, seed {seed}: {len(lives)} failed, "
            f"{sum(life <= 1300 for life in lives)} by 1,300 cycles, "
            f"{len(misjudged(run, seed))} misjudged, "
            f"{sum(event['invalid'] for event in events(run, 'inspected'))} unread, {seconds:.0f} s of CPU",
            flush=True,
        )
    print(f"{name}: {statistics.fmean(counts):.1f} failed on average")


def size(folder):
    """Five inspections with one cycle between them, so that the specimens are nearly all of the work."""
    for boards in (1, 40, 400):
        text = EXAMPLE.read_text(encoding="utf-8").replace("B{01..40}", f"B{{001..{boards}}}")
        sequence = write(folder / f"{boards}.yaml", text)
        bench = write(folder / f"bench-{boards}.yaml", bench_for(boards + 2))
        options = ("--bench", bench, "--set", "inspections=4", "--set", "cycles_between=1")
        _, seconds, megabytes = simulate(sequence, folder / f"size-{boards}", 1, *options)
        print(f"{boards * 45} joints: {seconds:.1f} s of CPU, {megabytes:.0f} MB", flush=True)


def bench_for(boards):
    """The example's bench, with further mainframes of 60 relays for the boards."""
    text = (EXAMPLES / "benches" / "thermal_shock.yaml").read_text(encoding="utf-8")
    for number in range(-((42 - boards) // 60)):
        text = text.replace(
            "instruments:\n",
            f"instruments:\n  more_{number}: {{driver: keysight-daq970a, "
            f"resource: 'GPIB::{number + 1}::INSTR', "
            "cards: {1: DAQM903A, 2: DAQM903A, 3: DAQM903A}}\n",
        ).replace(
            "    relays:\n",
            f"    relays:\n      - {{instrument: more_{number}, channels: [101..120, 201..220, 301..320]}}\n",
        )
    return text


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["seeds", "careless", "mild", "size"]
    with tempfile.TemporaryDirectory() as scratch:
        if "seeds" in wanted:
            study("as shipped", Path(scratch), range(1, 6))
        if "careless" in wanted:
            study("careless", Path(scratch), range(1, 3), *CARELESS)
        if "mild" in wanted:
            study("from -30 °C", Path(scratch), range(1, 2), *MILD)
        if "size" in wanted:
            size(Path(scratch))
