"""Measures hil and its peers in one run, and prints a table. `make bench` installs them and calls this."""

import itertools
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import hil

HERE = Path(__file__).parent
EXAMPLES = HERE.parent / "sequences"
scratch = tempfile.TemporaryDirectory()
FOLDER = Path(scratch.name)
ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join([str(FOLDER), str(HERE)])}
numbers = itertools.count()

LOOP = """
parameters: {{passes: 1}}
steps:
  - cycle: {{count: $passes, {period} steps: [{{set: {{psu.voltage: 1 V}}}}, {{measure: psu.current}}]}}
"""
ON_A_SOCKET = """
instruments:
  psu:
    driver: scpi
    resource: TCPIP::127.0.0.1::{port}::SOCKET
    outputs: {{voltage: {{write: "VOLT {{value}}", {readback} unit: V, safe: 0 V}}}}
    signals: {{current: {{query: "MEAS:CURR?", unit: A}}}}
"""
INSTANT = 'instruments: {psu: {driver: instant, resource: "TCPIP::127.0.0.1::1::SOCKET"}}'


def python(*arguments):
    """Its output, wall time in seconds, and peak memory in MB."""
    began = time.perf_counter()
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "env": ENVIRONMENT, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, (arguments, output)
    return output, time.perf_counter() - began, usage.ru_maxrss / 1024


def peer(*arguments, repeats=3):
    return statistics.median(
        float(python(HERE / "peer_loops.py", *arguments)[0].split()[-1]) for _ in range(repeats)
    )


def seconds(*arguments):
    return statistics.median(python(*arguments)[1] for _ in range(5))


def ours(bench, passes, period="", report=False):
    run = FOLDER / f"run-{next(numbers)}"
    (FOLDER / "bench.yaml").write_text(bench)
    (FOLDER / "loop.yaml").write_text(LOOP.format(period=period))
    arguments = ["run", FOLDER / "loop.yaml", "--bench", FOLDER / "bench.yaml", "--out", run, "--json"]
    output, _, memory = python(
        "-m", "hil", *arguments, "--set", f"passes={passes}", *[] if report else ["--no-report"]
    )
    return json.loads(output), memory


def our_pass(bench, passes):
    return statistics.median(ours(bench, passes)[0]["elapsed_s"] / passes * 1e6 for _ in range(3))


def row(work, peers, our):
    print(f"| {work} | {peers} | {our} |", flush=True)


def instant_loop():
    names = {"bluesky": "Bluesky", "openhtf": "OpenHTF", "qcodes": "QCoDeS", "pymeasure": "PyMeasure"}
    peers = {name: peer(name) for name in (*names, "bare")}
    own = our_pass(INSTANT, 100_000)
    listed = "; ".join(
        f"{names.get(name, 'bare asyncio with a SQLite commit')} {cost:,.0f}" for name, cost in peers.items()
    )
    row(
        "Set, read and store, µs a pass",
        listed,
        f"{own:.0f}, which is {peers['bluesky'] / own:.0f} times Bluesky's speed",
    )


def socket_loop():
    with subprocess.Popen(
        [sys.executable, HERE / "peer_loops.py", "instrument"], stdout=subprocess.PIPE
    ) as server:
        try:
            port = int(server.stdout.readline())
            raw, visa = peer("raw_socket", port), peer("pyvisa", port, repeats=1)
            plain, checked = (
                our_pass(ON_A_SOCKET.format(port=port, readback=key), 10_000)
                for key in ("", 'readback: "VOLT?",')
            )
        finally:
            server.kill()
    our = f"{plain:.0f} ({plain / raw:.1f} times raw); "
    our += f"{checked:.0f} ({checked / raw:.1f} times) with each setting read back"
    row(
        "The same over a loopback socket, µs",
        f"raw socket with a SQLite commit {raw:.0f}; PyVISA's defaults {visa:,.0f}",
        our,
    )


def simulation():
    runs = [python("-m", "hil", "demo", "--out", FOLDER / f"demo-{turn}", "--json") for turn in range(3)]
    least, wall, most = sorted(run[1] for run in runs)
    rig = json.loads(runs[0][0])["elapsed_s"]
    row(
        "`hil demo`, with its report",
        "none has virtual time",
        f"{rig / 3600:.0f} h in {wall:.1f} s ({least:.1f} to {most:.1f}): {rig / wall:,.0f} times real time",
    )


def periods():
    bare = peer("timer", repeats=1) / 1000
    times = [
        reading["elapsed_s"]
        for reading in hil.Run(ours(INSTANT, 2000, "period: 10 ms,")[0]["run"]).readings()
    ]
    late = [(moment - times[0] - tick / 100) * 1000 for tick, moment in enumerate(times)]
    drift = statistics.median(late[-200:]) - statistics.median(late[:200])
    our = f"{sorted(late)[1979] - min(late):.2f}; drift {drift:+.2f} over 20 s"
    row("10 ms periods, ms late at the 99th percentile", f"bare asyncio timer {bare:.2f}", our)


def long_runs():
    for passes in (200_000, 2_000_000):
        result, memory = ours(INSTANT, passes, report=True)
        status = seconds("-m", "hil", "status", result["run"])
        resumes = (
            ("-m", "hil", "resume", result["run"], "--no-report", "--set", f"passes={passes + more}")
            for more in (1, 2, 3)
        )
        resume = statistics.median(python(*arguments)[1] for arguments in resumes)
        row(
            f"A run of {passes:,} passes",
            "",
            f"peak {memory:.0f} MB; `hil status` {status:.2f} s; `hil resume` {resume:.2f} s",
        )


def start_up():
    bluesky = seconds("-c", "import bluesky.plans, ophyd; bluesky.RunEngine({})")
    checks = [seconds("-m", "hil", "check", example) for example in sorted(EXAMPLES.glob("*.yaml"))]
    row(
        "Start-up, s",
        f"Bluesky with ophyd {bluesky:.2f}",
        f"`hil check` on the examples {min(checks):.2f} to {max(checks):.2f}",
    )


if __name__ == "__main__":
    (metadata := FOLDER / "instant-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: instant\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[hil.drivers]\ninstant = instant:Instant\n")
    versions = ", ".join(f"{name} {version(name)}" for name in ("bluesky", "openhtf", "qcodes", "pymeasure"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; {versions}\n")
    print("| Work | Peers | hil |\n|---|---|---|")
    for measure in (instant_loop, socket_loop, simulation, periods, long_runs, start_up):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            measure()
    scratch.cleanup()
