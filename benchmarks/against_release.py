"""Compares this checkout with an earlier commit, side by side: the readings of every example, and the speed.

`python benchmarks/against_release.py COMMIT [readings] [speed]`. It needs git and a POSIX system.
Both sides use this environment's libraries. Times are CPU times, and the two sides take turns.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from peers import INSTANT, LOOP, ON_A_SOCKET

HERE = Path(__file__).parent
ROOT = HERE.parent
TURNS = 5
# Prints a digest of all that a run measured and concluded, without the wall time.
DIGEST = """
import hashlib, json, sys, hil
run, digest, count = hil.Run(sys.argv[1]), hashlib.sha256(), 0
for count, reading in enumerate(run.readings(), 1):
    digest.update(repr([value for key, value in reading.items() if key != "time"]).encode())
digest.update(json.dumps([run.life(), [one["samples"] for one in run.waveforms()]]).encode())
print(count, digest.hexdigest())
"""


class Side:
    """One version of hil, which runs in child processes."""

    def __init__(self, source, scratch):
        self.scratch = scratch
        self.environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (source, scratch, HERE)))}
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)
        found, _ = self.python("-c", "import hil; print(hil.__file__)")
        assert Path(found.strip()).is_relative_to(source), found

    def python(self, *arguments):
        """Its output, and its CPU time in seconds."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "env": self.environment}
        with subprocess.Popen([sys.executable, "-P", *map(str, arguments)], text=True, **options) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, (arguments, output)
        return output, usage.ru_utime + usage.ru_stime

    def run(self, *arguments):
        """The run's folder, and its CPU time."""
        folder = tempfile.mkdtemp(dir=self.scratch)
        output, seconds = self.python(
            "-m", "hil", "run", *arguments, "--out", folder, "--no-report", "--json"
        )
        return json.loads(output)["run"], seconds


def readings(old, new, examples):
    print("| Example, seed 1 | Readings | The same | CPU then, s | CPU now, s |\n|---|---|---|---|---|")
    for example in sorted(examples.glob("*.yaml")):
        runs = [side.run(example, "--sim", "--seed", 1, "--yes") for side in (old, new)]
        before, now = (new.python("-c", DIGEST, folder)[0].split() for folder, _ in runs)
        times = " | ".join(f"{seconds:.1f}" for _, seconds in runs)
        print(f"| {example.name} | {now[0]} | {'yes' if before == now else 'NO'} | {times} |", flush=True)


def speed(old, new, examples):
    scratch = new.scratch
    (scratch / "loop.yaml").write_text(LOOP.format(period=""))
    (scratch / "instant.yaml").write_text(INSTANT)
    (info := scratch / "instant-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: instant\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hil.drivers]\ninstant = instant:Instant\n")

    def compare(work, *arguments):
        pairs = [[side.run(*arguments)[1] for side in (old, new)] for _ in range(TURNS)]
        then, now = (min(times) for times in zip(*pairs, strict=True))
        ratio = statistics.median(after / before for before, after in pairs)
        print(f"| {work} | {then:.2f} | {now:.2f} | {ratio:.2f} |", flush=True)

    print("| Work | Least CPU then, s | Least CPU now, s | Median of now / then |\n|---|---|---|---|")
    loop = (scratch / "loop.yaml", "--bench")
    compare("50,000 passes of set, read and store", *loop, scratch / "instant.yaml", "--set", "passes=50000")
    with subprocess.Popen(
        [sys.executable, HERE / "peer_loops.py", "instrument"], stdout=subprocess.PIPE
    ) as server:
        try:
            (scratch / "socket.yaml").write_text(
                ON_A_SOCKET.format(port=int(server.stdout.readline()), readback="")
            )
            compare("10,000 passes over a socket", *loop, scratch / "socket.yaml", "--set", "passes=10000")
        finally:
            server.kill()
    fr4 = (examples / "pneumatic.yaml", "--sim", "--seed", 1, "--set", "cycles=200")
    compare("200 cycles of the FR4 test, simulated", *fr4)


def main(commit, *parts):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        (source := scratch / "release").mkdir()
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        old, new = Side(source, scratch), Side(ROOT.resolve(), scratch)
        for part in (readings, speed):
            if part.__name__ in parts or not parts:
                part(old, new, source / "sequences")
                print()


if __name__ == "__main__":
    main(*sys.argv[1:])
