import contextlib
from dataclasses import dataclass
from pathlib import Path

import pytest

import support

ENERGISED = "steps: [{set: {psu.voltage: 5 V}}, {wait: 1 h}]"


@dataclass
class Lab:
    """The small bench on sockets, and a place for one run."""

    served: support.Served
    folder: Path

    @property
    def run(self):
        return self.folder / "run"

    def volts(self):
        return float(self.served.ask("psu", "VOLT?"))

    def arguments(self, sequence):
        path = support.write(self.folder / "sequence.yaml", sequence)
        return "run", path, "--bench", self.served.bench, "--out", self.run, "--no-report", "--json"

    @contextlib.contextmanager
    def running(self, sequence=ENERGISED, **options):
        with support.started(*self.arguments(sequence), **options) as process:
            support.wait_for(lambda: self.volts() == 5, "5 V")
            yield process

    def wait_for(self, outcome):
        support.wait_for(lambda: support.status_of(self.run).get("outcome") == outcome, outcome)
        return support.status_of(self.run)


@pytest.fixture(scope="session")
def bench_on_sockets(tmp_path_factory):
    with support.served(
        support.write(tmp_path_factory.mktemp("bench") / "bench.yaml", support.BENCH)
    ) as served:
        yield served


@pytest.fixture
def lab(bench_on_sockets, tmp_path):
    bench_on_sockets.ask("psu", "VOLT 0")
    return Lab(bench_on_sockets, tmp_path)


@pytest.fixture
def faulty_lab(tmp_path):
    """A bench of the test's own, with a fault scenario."""
    with contextlib.ExitStack() as stack:

        def serve(faults="faults: []", bench=support.BENCH):
            files = (
                support.write(tmp_path / "bench.yaml", bench),
                support.write(tmp_path / "faults.yaml", faults),
            )
            return Lab(stack.enter_context(support.served(files[0], "--faults", files[1])), tmp_path)

        yield serve
