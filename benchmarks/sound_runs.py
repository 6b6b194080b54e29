"""Runs each example over several seeds with no fault, and counts what a sound run must not have.

python benchmarks/sound_runs.py --seeds 20 --processes 2 [EXAMPLE ...]
"""

import argparse
import multiprocessing
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import hil

EXAMPLES = Path(__file__).parents[1] / "sequences"
FLAWS = ("aborts", "warnings", "caveats", "suspended", "misses")
# The share of a life by which noise and drift can move the reading that fails a specimen.
NOISE = 0.02


def misses_truth(specimen: dict) -> bool:
    """Whether the true age at failure lies outside what the result says, by more than the noise."""
    truth, life = specimen["sim_truth"], specimen["life"]
    if specimen["status"] != "failed":
        return truth is not None and truth < life * (1 - NOISE)
    return truth is None or not (specimen["last_ok"] or 0) * (1 - NOISE) <= truth <= life * (1 + NOISE)


def one(job: tuple[str, int]) -> tuple[str, int, Counter[str], list[str]]:
    example, seed = job
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "run"
        result = hil.run(EXAMPLES / f"{example}.yaml", out=out, sim=True, seed=seed, yes=True, report=False)
        events = list(hil.Run(out).events())
    specimens = [one for one in result["specimens"] if one["status"] != "reference"]
    found = {
        "aborts": [result["reason"]] * (result["outcome"] != "completed" or not result["safe"]),
        "warnings": [event["message"] for event in events if event["type"] == "warning"],
        "caveats": result["caveats"],
        "suspended": [f"{one['id']}: {one['reason']}" for one in specimens if one["status"] == "suspended"],
        "misses": [
            f"{one['id']} {one['status']} at {one['life']}, truly at {one['sim_truth']}"
            for one in specimens
            if misses_truth(dict(one))
        ],
    }
    counts = Counter({"runs": 1, "lives": len(specimens), **{flaw: len(found[flaw]) for flaw in FLAWS}})
    return example, seed, counts, [f"{flaw}: {text}" for flaw in FLAWS for text in found[flaw][:3]]


def main() -> int:
    names = sorted(path.stem for path in EXAMPLES.glob("*.yaml"))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("examples", nargs="*", help=f"of {', '.join(names)}; the default is all")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--processes", type=int, default=1)
    flags = parser.parse_args()
    if unknown := set(flags.examples) - set(names):
        parser.error(f"there is no example {min(unknown)!r}; choose from {', '.join(names)}")
    jobs = [(example, seed) for example in flags.examples or names for seed in range(flags.seeds)]
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    with multiprocessing.Pool(flags.processes) as pool:
        for example, seed, counts, texts in pool.imap_unordered(one, jobs):
            totals[example].update(counts)
            print(f"{example}, seed {seed}:", "; ".join(texts) or "sound", flush=True)
    columns = ("runs", "lives", *FLAWS)
    print(f"\n{'example':14}", *(f"{column:>9}" for column in columns))
    for example, counts in sorted(totals.items()):
        print(f"{example:14}", *(f"{counts[column]:9}" for column in columns))
    return any(counts[flaw] for counts in totals.values() for flaw in FLAWS)


if __name__ == "__main__":
    sys.exit(main())
