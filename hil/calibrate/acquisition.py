"""Measures a procedure's points in an ordinary run, so that it has the locks and the guardian."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

from hil.bench.bench import Bench
from hil.calibrate.operator import Operator
from hil.calibrate.procedure import Point, Procedure
from hil.launch.assembly import SimulatedOperator, Simulation
from hil.launch.controller import RunOptions
from hil.launch.job import Job
from hil.launch.start import start
from hil.record.status import RunResult
from hil.rigs.rig import Rig
from hil.sequence.context import Frame, RunContext
from hil.sequence.loader import read_plan
from hil.sequence.scope import Scope
from hil.sequence.step import Duration, Step
from instruments.channels import SafeAction, Specimen
from notation.problems import Problems
from notation.sources import FileSet
from notation.yaml import read_yaml

_NAME = "hil calibrate"
_STAGE_SECONDS = 30.0  # This includes the operator's work.


class _CalibrationStep(Step):
    """The only step of a calibration's run. It goes through the procedure's stages."""

    kind = "calibrate"

    def duration(self, scope: Scope) -> Duration:
        return Duration.exactly(_STAGE_SECONDS * len(scope.offered.rig.procedure.stages()))

    async def run(self, run: RunContext, frame: Frame) -> None:
        rig: _CalibrationRig = run.rig
        stages = rig.procedure.stages()
        for index in range(frame.get("done", 0), len(stages)):
            rig.points += await stages[index](Operator(run, rig.simulated_operator))
            frame["done"] = index + 1
            run.event("log", message=f"step {index + 1} of {len(stages)} is done")
            run.commit()


class _CalibrationRig(Rig):
    """Wraps the bench's rig, and keeps only its states and its safe state.

    The rig's own `start` is left out, because it may rely on the constants that are being calibrated.
    """

    kind = "calibration"
    steps = (_CalibrationStep,)
    life_unit = "h"

    def __init__(self, rig: Rig, procedure: Procedure, simulated_operator: SimulatedOperator | None) -> None:
        self.simulated_operator = simulated_operator
        self.procedure = procedure
        self.points: list[Point] = []
        self.settings, self.machine, self.positions = rig.settings, rig.machine, rig.positions
        self.output_guard = rig.output_guard
        self.outputs, self.signals = {}, {}
        self._rig = rig

    def mount(self, specimens: tuple[Specimen, ...], problems: Problems) -> tuple[Specimen, ...]:
        return self._rig.mount(specimens, problems)

    async def start(self) -> None:
        self.procedure.start()

    def safe_actions(self) -> list[SafeAction]:
        return [
            one for one in self._rig.safe_actions() if one.output not in self.procedure.skipped_safe_actions
        ]


def take_points(
    bench: Bench, procedure: Procedure, simulation: Simulation | None, options: RunOptions
) -> tuple[RunResult, list[Point]]:
    """Run the stages, and return the run's result and the points. All are there only if it completed."""
    # An overdue record must not block a calibration, unless the procedure relies on it.
    bench.traceability.keep_only(procedure.references)
    operator = None
    if simulation and procedure.simulated_action:
        operator = SimulatedOperator(*procedure.simulated_action)
        simulation = replace(simulation, operator=operator)
    rig = _CalibrationRig(bench.rig, procedure, operator)
    bench = replace(bench, rig=rig)
    sequence = {"name": f"calibration of {procedure.key}", "steps": [{"calibrate": {}}]}
    source, problems = FileSet(_NAME, None, {_NAME: json.dumps(sequence)}).root, Problems()
    plan = read_plan(read_yaml(source, problems), source, bench.capabilities(), problems)
    problems.raise_if_any()
    assert plan
    with tempfile.TemporaryDirectory(prefix="hil-calibrate-") as scratch:
        job = Job(plan, bench, source, {}, (), problems.warnings)
        return start(job, Path(scratch), simulation, options), rig.points
