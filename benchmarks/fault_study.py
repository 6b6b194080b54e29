"""Runs seeded random fault scenarios in virtual time: `python benchmarks/fault_study.py [COUNT]`."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.scenarios import run_scenario

outcomes: Counter[str] = Counter()
harmed = 0
for seed in range(count := int(sys.argv[1]) if sys.argv[1:] else 1000):
    with tempfile.TemporaryDirectory() as folder:
        outcome, wrongs = run_scenario(Path(folder), seed)
    outcomes[outcome] += 1
    harmed += bool(wrongs)
    for wrong in wrongs[:1]:
        print(f"seed {seed}: {wrong}", flush=True)
print(f"{count} scenarios: {dict(outcomes)}; {harmed} did harm")
sys.exit(bool(harmed))
