"""Starts a new run."""

import platform
import secrets
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from hil.engine.journal import Journal
from hil.engine.load_sensors import describe_load
from hil.launch import folder as run_folder
from hil.launch.assembly import Simulation, assemble
from hil.launch.controller import RunOptions, run_job
from hil.launch.job import Job
from hil.record.facts import ConditionSummary, JobSummary, RunIdentity, Setup
from hil.record.reader import iso
from hil.record.status import RunResult
from hil.system.locks import Lock


def start(
    job: Job,
    folder: Path,
    simulation: Simulation | None,
    run_options: RunOptions,
    options: Mapping[str, Any] | None = None,
) -> RunResult:
    """Run the job in a new folder. `options` are stored for a resume, so they must hold no secret."""
    run_folder.require_unused(folder)
    environment = assemble(job.bench, job.plan, simulation)
    return run_job(job, environment, folder, _NewRun(job, folder, simulation, options or {}), run_options)


def fresh_seed() -> int:
    return secrets.randbelow(1_000_000)


@dataclass(frozen=True)
class _NewRun:
    """The `Opening` of a run that starts in an empty folder."""

    job: Job
    folder: Path
    simulation: Simulation | None
    options: Mapping[str, Any] = field(default_factory=dict)

    def claim(self, lock: Lock) -> None:
        run_folder.require_unused(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        lock.path.touch(exist_ok=False)  # of two runs that race for one folder, one fails here
        lock.acquire(2.0)

    def begin(self, journal: Journal) -> None:
        job, simulation = self.job, self.simulation
        about: RunIdentity = {
            "run_id": uuid.uuid4().hex,
            "started": iso(journal.wall()),
            "simulated": simulation is not None,
            "seed": simulation.seed if simulation else None,
        }
        keep_files(journal, self.folder, job, simulation, about, self.options)
        for ordinal, one in enumerate(job.plan.specimens):
            journal.record.add_specimen(
                ordinal, one.id, one.position, one.group, "reference" if one.reference else None
            )
        journal.event("started", name=job.plan.name, bench=job.bench.name, message=f"started {job.plan.name}")


def keep_files(
    journal: Journal,
    folder: Path,
    job: Job,
    simulation: Simulation | None,
    about: RunIdentity,
    options: Mapping[str, Any],
) -> None:
    """Record what is run, and on what: `about` for readers, and `setup` for a resume."""
    faults = simulation.faults if simulation else None
    journal.record.set_about({**about, **_describe(job)})
    setup: Setup = {
        "sequence": run_folder.snapshot(job.sequence),
        "bench": run_folder.snapshot(job.bench.source),
        "faults": run_folder.snapshot(faults) if faults else None,
        "overrides": job.overrides,
        "levels": job.plan.levels,
        "units": job.signal_units,
        "specimens": job.specimen_ids,
        "keeps_quoted_text": job.keeps_quoted_text,
        "speed": simulation.speed if simulation else None,
        "options": dict(options),
    }
    journal.record.set_setup(setup)
    run_folder.write_copies(folder, job, faults)
    for caveat in job.plan.caveats:
        journal.caveat(caveat, caveat)
    for warning in job.warnings:
        journal.event("warning", message=str(warning))


def _describe(job: Job) -> JobSummary:
    plan, bench = job.plan, job.bench
    signals = plan.bench.signals

    def conditions(kind: str) -> list[ConditionSummary]:
        return [
            {
                "name": getattr(one, "name", ""),
                "signal": list(one.signal),
                "tag": getattr(one, "tag", None),
                "action": one.action,
                "limit": one.limit(None),
                "text": one.in_words(signals[one.signal[0]].unit),
            }
            for one in getattr(plan.sequence, kind)
        ]

    return {
        "name": plan.name,
        "description": plan.sequence.description,
        "bench": bench.name,
        "rig": bench.rig.kind,
        "states": list(bench.rig.machine.states),
        "life_unit": plan.life_unit,
        "parameters": plan.parameters,
        "expected_s": plan.duration.least,
        "failure": conditions("failure"),
        "interlocks": conditions("interlocks"),
        "instruments": {
            name: {"driver": driver.kind, "resource": driver.settings.resource, "identity": driver.identity}
            for name, driver in bench.drivers.items()
        },
        "calibration": bench.calibration(),
        "load": describe_load(plan, bench.rig),
        "versions": {
            "hil": _version("hil"),
            "python": platform.python_version(),
            "system": platform.system(),
        },
    }


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"
