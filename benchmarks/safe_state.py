"""How soon the outputs are safe after each kind of ending, watched over the simulator's sockets."""

import signal
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import BENCH, served, started, status_of, wait_for, write
from support.pneumatic import bench_with

LOADED = (
    "steps: [{set: {temperature: 60 °C, force: -80 N}}, {measure: resistance}, {log: loaded}, {wait: 1 h}]"
)
WATCHED = """
interlocks: [{signal: psu.current, above: 1 A, every: 1 s}]
steps: [{set: {psu.voltage: 5 V}}, {wait: 1 h}]
"""


def until(condition):
    began = time.monotonic()
    wait_for(condition)
    return time.monotonic() - began


def after_signal(folder, lab, name):
    def is_off():
        return lab.ask("psu", "OUTP? (@1,2,3)") == "0,0,0" and lab.ask("generator", "OUTP1?;:OUTP2?") == "0;0"

    run = Path(tempfile.mkdtemp(dir=folder))
    with started(
        "run", write(folder / "s.yaml", LOADED), "--bench", lab.bench, "--out", run, "--no-report"
    ) as process:
        wait_for(lambda: lab.ask("psu", "OUTP? (@1,2,3)") == "1,1,1")
        time.sleep(1.5)
        process.send_signal(getattr(signal, name))
        seconds = until(is_off)
        wait_for(lambda: status_of(run)["safe"] and not status_of(run)["alive"])
    return seconds


def after_trip(folder, lab, delay):
    run = Path(tempfile.mkdtemp(dir=folder))
    with started("run", write(folder / "s.yaml", WATCHED), "--bench", lab.bench, "--out", run, "--no-report"):
        wait_for(lambda: float(lab.ask("psu", "VOLT?")) == 5)
        time.sleep(delay)
        lab.ask("psu", "VOLT 12")
        return until(lambda: float(lab.ask("psu", "VOLT?")) == 0)


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    with served(write(folder / "pneumatic.yaml", bench_with())) as lab:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "SIGSTOP"):
            worst = max(after_signal(folder, lab, name) for _ in range(1 if name == "SIGSTOP" else 3))
            print(
                f"{name}: the loaded pneumatic rig is vented and off after at most {worst:.2f} s", flush=True
            )
    with served(write(folder / "small.yaml", BENCH)) as lab:
        worst = max(after_trip(folder, lab, delay) for delay in (1.0, 1.05, 1.5))
        print(f"an interlock polled every 1 s, during a long wait: safe after at most {worst:.2f} s")
