"""The dashboard under load: `python benchmarks/dashboard.py [opening] [lab] [timing] [log]`.

It needs Chromium, Mosquitto, 1 GB of disk and, for the lab's 50 controllers, 4 GB of memory.
"""

import contextlib
import multiprocessing
import os
import socket
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from hil import Run
from hil.launch import api
from hil.record import commands
from hil.record.writer import RecordWriter
from support import BENCH, served, started, status_of, wait_for, write, write_sequence
from support.broker import Broker
from support.browser import chromium, dashboard, recording

READINGS = 5_000_000
BENCHES, EVENTS_EACH = 50, 200
VIEWERS, SECONDS = 10, 20
PERIOD = 0.01

# Resolves to the page's own clock, which starts with the navigation, once the plots are on the screen.
_DRAWN = """([charts, whole]) => new Promise((resolve) => {
  const look = () => {
    const texts = [...document.querySelectorAll(".readout")].map((one) => one.textContent);
    const drawn = texts.filter((text) => (whole ? text.endsWith("readings") : text)).length;
    requestAnimationFrame(drawn === charts ? () => resolve(performance.now()) : look);
  };
  look();
})"""


def write_long_run(folder, specimens, signals):
    names = [(f"S{number}", f"B{number // 45}") for number in range(specimens)]
    series = [(f"signal{at}", name, "", "measure", "Ω") for at in range(signals) for name, _ in names]
    values = np.random.default_rng(1).normal(0.05, 0.0002, READINGS).tolist()
    with recording(folder, specimens=names) as record:
        for at, value in enumerate(values):
            cycle, which = divmod(at, len(series))
            record.add_reading(series[which], 0, at * 0.065, cycle, (value, "", None))
            record.commit()


def opening(scratch):
    print(f"Opening {READINGS:,} readings in Chromium, on a server that has not seen them (median of 5)")
    with chromium() as browser:
        for specimens, signals in ((1, 5), (64, 3), (1800, 1)):
            with tempfile.TemporaryDirectory(dir=scratch) as root:
                write_long_run(Path(root) / "run", specimens, signals)
                trials = [open_twice(browser, root, signals) for _ in range(5)]
            first, whole, again = (statistics.median(column) / 1000 for column in zip(*trials, strict=True))
            print(
                f"  {specimens} specimens, {signals} signals: plots drawn in {first:.2f} s, "
                f"whole in {whole:.2f} s; for the next viewer {again:.2f} s"
            )


def open_twice(browser, root, charts):
    times = []
    with dashboard(root) as server:
        for stages in ((False, True), (True,)):
            with contextlib.closing(browser.new_context()) as context:
                page = context.new_page()
                page.goto(server.page_of("run"), wait_until="commit")
                times += [page.evaluate(_DRAWN, [charts, whole]) for whole in stages]
    return times


def lab(scratch):
    steps = f"steps: [prompt: Go, cycle: {{count: {EVENTS_EACH}, period: 100 ms, steps: [log: tick]}}]"
    folders = [scratch / f"bench{number}" / "run" for number in range(BENCHES)]
    (scratch / "empty").mkdir()
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload([api.__name__, "hil.publish.publisher", "__main__"])
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(Broker(scratch))
        server = stack.enter_context(dashboard(scratch / "empty", "--mqtt", broker.url))
        next(change for change in server.changes() if not change["broker"]["trouble"])
        runs = []
        for folder in folders:
            sequence = write_sequence(folder.parent, steps, BENCH.replace("test-bench", folder.parent.name))
            options = {"out": folder, "sim": True, "speed": 1, "report": False, "mqtt": broker.url}
            runs.append(forks.Process(target=api.run, args=(sequence,), kwargs=options, daemon=True))
            runs[-1].start()
        wait_for(
            lambda: sum(bool(card["prompt"]) for card in server.cards().values()) == BENCHES, timeout=600
        )
        for folder in folders:
            commands.send(folder, "continue", "the benchmark")
        began = time.monotonic()
        for run in runs:
            run.join()
        took = time.monotonic() - began
        wait_for(lambda: [card["state"] for card in server.cards().values()] == ["completed"] * BENCHES)
        recorded = lost = 0
        for folder in folders:
            key = f"/hil-sim/{folder.parent.name}"
            shown = {event["seq"] for event in server.get("/api/events", run=key, kind="all", count=500).json}
            kept = {event["seq"] for event in Run(folder).events()}
            recorded, lost = recorded + len(kept), lost + len(kept - shown)
    print(f"{BENCHES} controllers on one Mosquitto: {recorded:,} events in {took:.0f} s, {lost} lost")
    assert not lost


@contextlib.contextmanager
def watching(server, key, signal, *, rest):
    """All viewers but one follow the stream and fetch the plot and the events. That one reads nothing."""
    done, plots = threading.Event(), []

    def view():
        if sys.platform == "linux":
            os.nice(19)  # this thread alone: it stands for a browser on another PC
        with contextlib.closing(server.changes()) as changes:
            while not done.wait(rest):
                if rest:
                    next(changes)
                plots.append(server.plot(key, signal)["end"])
                assert server.get("/api/events", run=key).status == 200

    with contextlib.ExitStack() as stack:
        for path in ("/api/stream", f"/export?run={key}"):
            stalled = stack.enter_context(socket.socket())
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled.connect(("127.0.0.1", server.port))
            stalled.sendall(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
        for _ in range(VIEWERS - 1):
            thread = threading.Thread(target=view)
            thread.start()
            stack.callback(thread.join)
        stack.callback(done.set)
        yield plots


def longest_log(folder, is_over):
    longest = 0
    while not is_over():
        with contextlib.suppress(FileNotFoundError):
            longest = max(longest, (folder / "record.sqlite-wal").stat().st_size)
        time.sleep(0.02)
    return longest / 1e6


def timed_run(scratch, server, bench, key, viewed):
    steps = (
        f"steps: [cycle: {{count: {SECONDS / PERIOD:.0f}, period: {PERIOD} s, steps: [measure: dmm.ohms]}}]"
    )
    folder, sequence = scratch / "runs" / key, write_sequence(scratch / key, steps)
    with started("run", sequence, "--bench", bench, "--no-report", "--out", folder) as run:
        wait_for(lambda: status_of(folder))
        with watching(server, key, "dmm.ohms", rest=0.5) if viewed else contextlib.nullcontext([]) as plots:
            longest = longest_log(folder, lambda: run.poll() is not None)
    times = np.array([reading["elapsed_s"] for reading in Run(folder).readings()])
    median, late = np.percentile(abs(np.diff(times) - PERIOD), (50, 99)) * 1000
    periods = f"periods off by {median:.2f} ms (median), {late:.2f} ms (99 %)"
    return f"{periods}; log {longest:.0f} MB; {len(plots)} plots"


def write_flat_out(folder):
    with contextlib.closing(RecordWriter(folder)) as record:
        began = time.monotonic()
        while (elapsed := time.monotonic() - began) < SECONDS:
            record.add_reading(("r", "S1", "", "measure", "Ω"), 0, elapsed, 0, (elapsed % 1, "", None))
            record.commit()


def flat_out_run(scratch, server, key, viewed):
    folder = scratch / "runs" / key
    with recording(folder):
        pass
    writer = multiprocessing.get_context("spawn").Process(target=write_flat_out, args=(folder,))
    writer.start()
    wait_for(lambda: next(Run(folder).readings(), None))
    with watching(server, key, "r", rest=0) if viewed else contextlib.nullcontext([]) as plots:
        longest = longest_log(folder, lambda: not writer.is_alive())
    commits = server.plot(key, "r")["lines"][0]["count"]
    return f"{commits:,} commits; log {longest:.0f} MB; {len(plots)} plots"


def timing(scratch):
    (scratch / "runs").mkdir()
    print(f"A real-time run with {PERIOD * 1000:g} ms periods, for {SECONDS} s")
    with dashboard(scratch / "runs") as server, served(write(scratch / "bench.yaml", BENCH)) as instruments:
        for number, count in enumerate((0, VIEWERS) * 2):
            print(f"  {count:2} viewers: {timed_run(scratch, server, instruments.bench, str(number), count)}")


def log(scratch):
    (scratch / "runs").mkdir()
    print(f"A writer that never rests, and viewers that never do, for {SECONDS} s")
    with dashboard(scratch / "runs") as server:
        for number, count in enumerate((0, VIEWERS) * 2):
            print(f"  {count:2} viewers: {flat_out_run(scratch, server, str(number), count)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (opening, lab, timing, log)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory(prefix="hil-bench-") as folder:
            parts[name](Path(folder))
        if hasattr(os, "getloadavg"):
            print(f"  (load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores)")
