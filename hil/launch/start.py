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
from hil.launch import folder as run_folder
from hil.launch.assembly import Simulation, assemble
from hil.launch.controller import RunOptions, conduct
from hil.launch.job import Job
from hil.record.reader import iso
from hil.system.locks import Lock


def start(
    job: Job,
    folder: Path,
    simulation: Simulation | None,
    conditions: RunOptions,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """`options` are kept in the record for a resume, so they must hold no secret."""
    run_folder.require_unused(folder)
    environment = assemble(job.bench, job.plan, simulation)
    return conduct(job, environment, folder, _NewRun(job, folder, simulation, options or {}), conditions)


def fresh_seed() -> int:
    return secrets.randbelow(1_000_000)


@dataclass(frozen=True)
class _NewRun:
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
        about = {
            "run_id": uuid.uuid4().hex,
            "started": iso(journal.wall()),
            "simulated": simulation is not None,
            "seed": simulation and simulation.seed,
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
    about: Mapping[str, Any],
    options: Mapping[str, Any],
) -> None:
    """Record what is run, and on what: `about` for readers, and `setup` for a resume."""
    faults = simulation.faults if simulation else None
    journal.record.set_fact("about", {**about, **_describe(job)})
    setup = {
        "sequence": run_folder.snapshot(job.sequence),
        "bench": run_folder.snapshot(job.bench.source),
        "faults": faults and run_folder.snapshot(faults),
        "overrides": job.overrides,
        "levels": job.plan.levels,
        "specimens": job.specimen_ids,
        "speed": simulation and simulation.speed,
        "options": options,
    }
    journal.record.set_fact("setup", setup)
    run_folder.write_copies(folder, job, faults)
    for warning in job.warnings:
        journal.event("warning", message=str(warning))


def _describe(job: Job) -> dict[str, Any]:
    plan, bench = job.plan, job.bench
    signals = plan.bench.signals

    def conditions(kind: str) -> list[dict[str, Any]]:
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
