"""Seeded studies of the shaker rig on its simulator: lives, force control, and crack onset.

python benchmarks/shaker_study.py [lives] [control] [onset]
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import hil
from hil.record.reader import fact

EXAMPLES = Path(__file__).parents[1] / "sequences"
LOW, HIGH = -20.0, 6.0


def simulate(seed, sim="{}", **parameters):
    """The example with another `sim` section: its specimen's row, its onset, and what the plant saw."""
    bench = (EXAMPLES / "benches" / "shaker.yaml").read_text(encoding="utf-8").split("\nsim:")[0]
    bench = bench.replace("../calibration", (EXAMPLES / "calibration").as_posix())
    with tempfile.TemporaryDirectory() as scratch:
        path, out = Path(scratch) / "bench.yaml", Path(scratch) / "run"
        path.write_text(f"{bench}\nsim: {sim}\n", encoding="utf-8")
        options = {"bench": path, "out": out, "parameters": parameters, "seed": seed}
        result = hil.run(EXAMPLES / "vibration.yaml", sim=True, report=False, **options)
        run = hil.Run(out)
        onsets = [event["life"] for event in run.events() if event["type"] == "crack_onset"]
        plant = fact(run, "sim")["plant"]
    if result["outcome"] != "completed" or result["cycles"] != plant["cycles"]:
        sys.exit(f"seed {seed}: {result['reason']}; {result['cycles']} cycles, the plant's {plant['cycles']}")
    return result["specimens"][0], min(onsets, default=None), plant["spans"]


def lives(seeds=11):
    began = time.process_time()
    runs = [simulate(seed) for seed in range(seeds)]
    print(f"lives: {(time.process_time() - began) / seeds:.1f} s of CPU a run")
    found = sorted(row["life"] for row, _, _ in runs)
    late = [row["life"] - row["sim_truth"] for row, _, _ in runs]
    leads = [onset and row["life"] - onset for row, onset, _ in runs]
    print(f"  median {statistics.median(found)} of {seeds}, from {found[0]} to {found[-1]}")
    print(f"  detected {min(late)} to {max(late)} cycles after the truth; onset ahead by {leads}")
    print(f"  seed 0: {runs[0][0]['life']}")
    for low, high in ((-25, 10), (-30, 30)):
        row, _, _ = simulate(0, force_min=f"{low} N", force_max=f"{high} N")
        print(f"  seed 0 at {low} to {high} N: {row['life']}, truly {row['sim_truth']}")


def control(seeds=3):
    for gain in (6.4, 9.6):
        spans = [simulate(seed, f"{{gain: {gain} N/V, life: 10000}}")[2] for seed in range(seeds)]
        error = max(
            abs(force - wanted)
            for one in spans
            for name, wanted in (("peak", HIGH), ("valley", LOW))
            for force in one[name]
        )
        over = max(max(LOW - one["force"][0], one["force"][1] - HIGH) for one in spans)
        span = HIGH - LOW
        print(f"control at {gain} N/V: error {error / span:.2%}, overshoot {over / span:.2%} of the range")


def onset(seeds=100, bursts=100):
    """Lives are shortened to save time. The crack grows over as many cycles as ever."""
    cracked = [simulate(seed, "{life: 3000}") for seed in range(seeds)]
    leads = [row["life"] - found for row, found, _ in cracked if found and found < row["life"]]
    print(f"onset: ahead of the failure in {len(leads)} of {seeds}, by {min(leads)} to {max(leads)} cycles")
    alarms = sum(simulate(seed, "{damage: false}", bursts=bursts)[1] is not None for seed in range(seeds))
    print(f"  {alarms} alarms on {seeds} sound boards of {bursts} bursts each")


if __name__ == "__main__":
    for study in (lives, control, onset):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
