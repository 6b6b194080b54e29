"""Whole simulated lives of the pneumatic example: `python benchmarks/pneumatic_study.py [SEEDS]`."""

import statistics
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hil

EXAMPLES = Path(__file__).parents[1] / "sequences"
TABLE_9_1 = {"82 N": 2529, "44 N": 4714}


def life(seed, parameters, change=("", "")):
    with tempfile.TemporaryDirectory() as scratch:
        bench = Path(scratch) / "bench.yaml"
        bench.write_text((EXAMPLES / "benches/pneumatic.yaml").read_text("utf-8").replace(*change), "utf-8")
        options = {"sim": True, "seed": seed, "parameters": parameters, "bench": bench, "report": False}
        result = hil.run(EXAMPLES / "pneumatic.yaml", out=Path(scratch) / "run", **options)
        onsets = [
            event["life"] for event in hil.Run(result["run"]).events() if event["type"] == "crack_onset"
        ]
    return {**result["specimens"][0], "onsets": onsets}


if __name__ == "__main__":
    seeds = range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 7))
    sound = ("ambient_drift: 2 K", "ambient_drift: 10 K\n  damage: false")
    with ProcessPoolExecutor() as pool:
        runs = {force: [pool.submit(life, seed, {"force": force}) for seed in seeds] for force in TABLE_9_1}
        cooler = pool.submit(life, 1, {"temperature": "50 °C"})
        drifting = pool.submit(life, 1, {"cycles": 1500}, sound)
        for force, futures in runs.items():
            specimens = [future.result() for future in futures]
            lives = [one["life"] for one in specimens]
            median, scatter = statistics.median(lives), statistics.stdev(lives) / statistics.mean(lives)
            error = max(abs(one["life"] / one["sim_truth"] - 1) for one in specimens)
            leads = [one["life"] - one["onsets"][0] for one in specimens if one["onsets"]]
            off = median / TABLE_9_1[force] - 1
            print(f"{force}: {lives}, median {median} ({off:+.1%}), scatter {scatter:.1%}")
            print(
                f"  found within {error:.2%} of the truth; onset earlier by {leads}",
                flush=True,
            )
        print(f"seed 1 at 50 °C: {cooler.result()['life']}; at 70 °C: {runs['82 N'][0].result()['life']}")
        print("no damage, 10 K of drift, 1,500 cycles: {status}, onsets {onsets}".format(**drifting.result()))
