import itertools
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")

import hil  # noqa: E402
import support  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


# Libraries start programs of their own, such as fc-list, and those do not count.
PROGRAMS = (Path(sys.executable).name, "mosquitto", "chromium", "openssl")


@pytest.fixture(autouse=True)
def require_process_marker(request, monkeypatch):
    """Keeps `make quick` quick: a test that starts hil, a broker or a browser must say so."""
    started, start = [], subprocess.Popen.__init__

    def noting(process, args, *more, **options):
        started.append(args)
        start(process, args, *more, **options)

    monkeypatch.setattr(subprocess.Popen, "__init__", noting)
    yield
    ours = [command for command in started if any(word in str(command) for word in PROGRAMS)]
    assert not ours or request.node.get_closest_marker("process"), f"mark this test `process`: {ours[0]}"


@pytest.fixture
def simulate(tmp_path):
    """Runs the text of a sequence in virtual time, in this process, and gives its `Run`."""
    numbers = itertools.count(1)

    def run(sequence, *, bench=support.BENCH, faults=None, **options):
        folder = tmp_path / f"case-{next(numbers)}"
        if faults:
            options["faults"] = support.write(folder / "faults.yaml", faults)
        path = support.write_sequence(folder, sequence, bench)
        hil.run(path, out=folder / "run", **{"sim": True, "seed": 1, "yes": True, "report": False, **options})
        return hil.Run(folder / "run")

    return run
