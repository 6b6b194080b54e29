import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

import hil
import support
from hil.calibrate.storage import load_record
from hil.calibrate.workflow import Request, calibrate
from hil.launch.api import simulation_of
from hil.launch.controller import RunOptions
from hil.launch.job import on_disk

# Every constant is stated, so that the truth cannot follow a new record.
TRUE_CELL = """{modulus: 1.8 GPa, tare: 0 N, supply: 4.96 V, gauges: {
  T2: {r0: 356.8 Ω, c1: -126, c2: 19500}, T4: {r0: 355.6 Ω, c1: -120, c2: 17500},
  T7: {r0: 373.5 Ω, c1: -131, c2: 19500}, T8: {r0: 373.2 Ω, c1: -126, c2: 18000}}}"""
PNEUMATIC_CELL = """
  load_cell:
    calibration: cell.yaml
    inputs:
      T2: {instrument: scanner, channel: 105}
      T4: {instrument: scanner, channel: 106}
      T7: {instrument: scanner, channel: 107}
      T8: {instrument: scanner, channel: 108}
      unloaded: {instrument: scanner, channel: 109}
      supply: {instrument: scanner, channel: 110}
"""


@dataclass
class Lab:
    """A folder with the thesis's load cell as cell.yaml, and one bench at a time."""

    folder: Path
    true_cell = TRUE_CELL
    runs = 0

    @property
    def bench(self):
        return self.folder / "bench.yaml"

    def shaker(self, truth=""):
        return self._bench("shaker", "", truth).change("../calibration/load_cell.yaml", "cell.yaml")

    def pneumatic(self, truth="", cell=PNEUMATIC_CELL):
        return self._bench("pneumatic", cell, truth)

    def _bench(self, name, more, truth):
        text = (support.EXAMPLES / "benches" / f"{name}.yaml").read_text(encoding="utf-8")
        rig = text[: text.index("\nsim:")]
        support.write(self.bench, f"{rig}\n{more}\nsim: {{damage: false, {truth}}}\n")
        return self

    def change(self, old, new):
        text = self.bench.read_text(encoding="utf-8")
        assert old in text
        self.bench.write_text(text.replace(old, new, 1), encoding="utf-8")
        return self

    def calibrate(self, procedure, *arguments, out="new.yaml", faults=None):
        """In this process, and in simulation."""
        scenario = faults and support.write(self.folder / "faults.yaml", faults)
        simulation = simulation_of(True, 1, None, scenario)
        request = Request(self.bench, out and self.folder / out, "365 d", simulation, RunOptions(True))
        return calibrate(request, lambda bench: procedure(bench, *arguments))

    def record(self, name="new.yaml"):
        return load_record(on_disk(self.folder / name))

    def run(self, steps):
        """With another seed than the calibration had."""
        self.runs += 1
        sequence = support.write(self.folder / "sequence.yaml", f"bench: bench.yaml\nsteps: {steps}\n")
        out = self.folder / f"run-{self.runs}"
        hil.run(sequence, out=out, sim=True, seed=2, report=False)
        return hil.Run(out)


@pytest.fixture
def lab(tmp_path):
    shutil.copy(support.EXAMPLES / "calibration" / "load_cell.yaml", tmp_path / "cell.yaml")
    return Lab(tmp_path)
