import itertools

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")

import hil  # noqa: E402
import support  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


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
