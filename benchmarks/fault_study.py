"""Runs seeded fault scenarios on every rig, and judges each result by what the plant really went through.

python benchmarks/fault_study.py 0 10000 --processes 2    the seeds from 0 up to 10000
python benchmarks/fault_study.py 417 --keep /tmp/417      one seed, with its story and its files
python benchmarks/fault_study.py 0 300 --without settling  with one protection off, it must find harm
"""

import argparse
import contextlib
import gc
import multiprocessing
import os
import sys
import tempfile
import time
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.scenarios.owners import OWNERS, without
from support.scenarios.scenario import Verdict, run_scenario

MEMORY = Path("/dev/shm")


def one(seed: int, owner: str | None, keep: Path | None) -> tuple[Verdict, float]:
    began = time.process_time()
    with without(owner), contextlib.ExitStack() as stack:
        scratch = MEMORY if os.access(MEMORY, os.W_OK) else None
        folder = keep / str(seed) if keep else stack.enter_context(tempfile.TemporaryDirectory(dir=scratch))
        verdict = run_scenario(Path(folder), seed)
    return verdict, time.process_time() - began


def print_table(rigs: dict[str, Counter[str]], tallies: dict[str, Counter[str]]) -> None:
    columns = ("scenarios", "legs", "failed", "survived", "suspended", "excused", "harmful")
    print(f"\n{'rig':14}", *(f"{column:>9}" for column in columns), "  CPU each")
    for rig, counts in (*sorted(rigs.items()), ("all", sum(rigs.values(), Counter()))):
        each = counts["ms"] / counts["scenarios"]
        print(f"{rig:14}", *(f"{counts[column]:9}" for column in columns), f"{each:7.0f} ms")
    for title, counts in tallies.items():
        print(f"\n{title}:", *(f"{count:7}  {name}" for name, count in counts.most_common()), sep="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("first", type=int, nargs="?", help="the first seed; the default is 0 up to 1000")
    parser.add_argument("end", type=int, nargs="?", help="one more than the last seed")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--without", choices=OWNERS, help="switch this protection off")
    parser.add_argument("--keep", type=Path, help="a new folder for the files; also prints each story")
    flags = parser.parse_args()
    seeds = range(1000) if flags.first is None else range(flags.first, flags.end or flags.first + 1)
    rigs: dict[str, Counter[str]] = defaultdict(Counter)
    tallies: dict[str, Counter[str]] = {title: Counter() for title in ("Endings", "Excused", "Harms")}
    with multiprocessing.Pool(flags.processes, initializer=gc.freeze) as pool:
        verdicts = pool.imap(partial(one, owner=flags.without, keep=flags.keep), seeds, chunksize=4)
        for done, (verdict, seconds) in enumerate(verdicts, start=1):
            excused = [f"{found.kind}: {found.excuse}" for found in verdict.findings if found.excuse]
            rigs[verdict.rig].update(verdict.statuses, scenarios=1, legs=len(verdict.outcomes))
            rigs[verdict.rig].update(
                excused=bool(excused), harmful=bool(verdict.harms), ms=round(1000 * seconds)
            )
            tallies["Endings"].update(verdict.outcomes)
            tallies["Excused"].update(excused)
            tallies["Harms"].update(f"{harm.kind} ({verdict.rig})" for harm in verdict.harms)
            if flags.keep:
                print(*verdict.log, *excused, sep="\n")
            for harm in verdict.harms:
                print(f"seed {verdict.seed}, {verdict.rig}, {harm.kind}: {harm.text}", flush=True)
            if done % 250 == 0:
                print(f"{done} of {len(seeds)} done", file=sys.stderr, flush=True)
    print_table(rigs, tallies)
    return bool(tallies["Harms"])


if __name__ == "__main__":
    sys.exit(main())
