import itertools

import pytest

import hil
import support
from hil.record.reader import fact

EXAMPLE = support.EXAMPLES / "vibration.yaml"


class Shaken(hil.Run):
    @property
    def plant(self):
        return fact(self, "sim")["plant"]

    @property
    def hazards(self):
        return fact(self, "sim")["hazards"]

    def values(self, signal, source="measure"):
        return [row["value"] for row in self.readings(signal=signal, source=source)]

    def of_type(self, kind):
        return [event for event in self.events() if event["type"] == kind]


@pytest.fixture
def bench(tmp_path):
    """Writes the example bench with another `sim` section and other texts, and gives its path."""
    numbers = itertools.count(1)

    def write(sim="{}", changes=()):
        text = (support.EXAMPLES / "benches" / "shaker.yaml").read_text(encoding="utf-8").split("\nsim:")[0]
        for old, new in dict(changes).items():
            assert old in text
            text = text.replace(old, new)
        text = text.replace("../calibration", (support.EXAMPLES / "calibration").as_posix())
        return support.write(tmp_path / f"bench-{next(numbers)}.yaml", f"{text}\nsim: {sim}\n")

    return write


@pytest.fixture
def shake(tmp_path, bench):
    """Runs a sequence's text, or else the example, on that bench in virtual time."""
    numbers = itertools.count(1)

    def run(text=None, *, sim="{}", changes=(), faults=None, seed=1, **parameters):
        folder = tmp_path / f"case-{next(numbers)}"
        if isinstance(faults, str):
            faults = support.write(folder / "faults.yaml", f"faults: [{faults}]")
        hil.run(
            support.write(folder / "sequence.yaml", text) if text else EXAMPLE,
            bench=bench(sim, changes),
            out=folder / "run",
            parameters=parameters,
            sim=True,
            seed=seed,
            faults=faults,
            report=False,
        )
        return Shaken(folder / "run")

    return run
