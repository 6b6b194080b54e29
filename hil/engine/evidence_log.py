"""Keeps what a report needs to show how a run was done. Nothing here affects the run's result."""

from collections.abc import Mapping

from hil.engine.cycle_tracer import CycleTracer
from hil.engine.journal import Journal
from hil.engine.level_history import LevelHistory
from hil.engine.load_sensors import find_sensors
from hil.engine.step_runner import StepRunner
from hil.engine.totals import RunningTotals, Series
from hil.rigs.rig import Rig
from hil.sequence.plan import Plan
from instruments.channels import Output, Reading


class EvidenceLog:
    """Passes levels and recorded readings to the totals, the cycle's trace and the levels' history."""

    def __init__(self, plan: Plan, rig: Rig, runner: StepRunner, journal: Journal) -> None:
        self._outputs: Mapping[str, Output] = plan.bench.outputs
        self._runner = runner
        self._progress = journal.progress
        sensors = {name: sensor.read for name, sensor in find_sensors(rig).items()}
        self.totals = RunningTotals(rig.kind, journal)
        self.tracer = CycleTracer(rig.kind, self._outputs, plan.bench.signals, sensors, runner, journal)
        self._history = None if plan.life_unit == "cycles" else LevelHistory(journal)

    def note_write(self, name: str, before: float, level: float) -> None:
        if self._history:
            self._history.add(name, self._outputs[name], level)
        elif self.tracer.trace:
            self.tracer.commanded(name, before, level)

    def note_reading(self, series: Series, reading: Reading) -> None:
        if not self._progress.preparing:
            self.totals.add(series, reading, self._runner.step)
            if not self.tracer.is_done:
                self.tracer.recorded(series, reading)

    def save(self) -> None:
        self.totals.save()
        if self._history:
            self._history.save()
