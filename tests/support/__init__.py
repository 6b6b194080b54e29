"""What the tests share: the command line as a real process, and small benches to run it on."""

import contextlib
import csv
import io
import json
import socket
import subprocess
import sys
import textwrap
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "sequences"
HIL = [sys.executable, "-P", "-m", "hil"]

# The current follows the voltage, so a reading shows whether the output was right when it was taken.
BENCH = """
name: test-bench
instruments:
  psu:
    driver: scpi
    resource: TCPIP::127.0.0.1::1::SOCKET
    timeout: 0.5 s
    outputs:
      voltage: {write: "VOLT {value}", readback: "VOLT?", unit: V, min: 0 V, max: 12 V, safe: 0 V}
    signals:
      current: {query: "MEAS:CURR?", unit: A, sim: $voltage / 10 Ω}
  dmm:
    driver: scpi
    resource: TCPIP::127.0.0.1::2::SOCKET
    timeout: 0.5 s
    signals:
      volts: {query: "MEAS:VOLT?", unit: V, sim: $psu.voltage}
      ohms: {query: "MEAS:RES?", unit: Ω, sim: 100 Ω}
      temperature: {query: "MEAS:TEMP?", unit: °C, sim: 25 °C}
"""


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def hil(*arguments, code=0, cwd=None, env=None, input=""):
    """Run a command to its end. It must exit with `code` (None for any), and never show a traceback."""
    done = subprocess.run(
        [*HIL, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env=env,
        input=input,
        timeout=580,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert code in (None, done.returncode), f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
    return Outcome(done.returncode, done.stdout, done.stderr)


@contextlib.contextmanager
def started(*arguments, **options):
    """A command in the background. It is ended, by its id, if it is still alive afterwards."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*HIL, *map(str, arguments)], encoding="utf-8", **{**pipes, **options}) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


@dataclass
class Served:
    bench: Path
    instruments: dict
    process: subprocess.Popen

    def resource(self, instrument):
        return self.instruments[instrument]["resource"]

    def ask(self, instrument, message):
        """One message over a socket of the test's own. A query gives its reply."""
        port = int(self.resource(instrument).split("::")[2])
        with socket.create_connection(("127.0.0.1", port), timeout=20) as connection:
            connection.sendall(message.encode() + b"\n" + (b"" if "?" in message else b"*IDN?\n"))
            with connection.makefile() as replies:
                return replies.readline().strip()


@contextlib.contextmanager
def served(bench, *arguments):
    """`hil sim serve`, once it listens."""
    with started("sim", "serve", bench, "--json", *arguments) as process:
        line = process.stdout.readline()
        assert line, process.stderr.read()
        listening = json.loads(line)
        yield Served(Path(listening["bench"]), listening["instruments"], process)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def write_sequence(folder, text, bench=BENCH):
    """The sequence's `bench` key is added at its end, so its line numbers are those of `text`."""
    write(folder / "bench.yaml", bench)
    return write(folder / "sequence.yaml", textwrap.dedent(text).rstrip() + "\nbench: bench.yaml\n")


def wait_for(condition, what="the condition", timeout=60):
    """The timeout only ends a test that has failed; no test measures speed with it."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def status_of(folder):
    """A run's status, or an empty one while the run is still starting."""
    from hil import InputError, Run

    try:
        return Run(folder).status()
    except InputError:
        return {}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
