"""Goes on with a run from its record."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hil.engine.journal import Journal
from hil.launch import folder as run_folder
from hil.launch.amendment.changes import Changes
from hil.launch.assembly import Simulation, assemble
from hil.launch.controller import RunOptions, run_job
from hil.launch.job import Job, load_job
from hil.launch.start import keep_files
from hil.record import schema
from hil.record.facts import Setup
from hil.record.reader import Run, stored_position, stored_setup, stored_sim_state, stored_status
from hil.record.readings import signal_units
from hil.record.status import LIVE, RunResult
from hil.system.locks import Lock, is_locked
from notation.problems import InputError, Place, Problem, suggest
from notation.sources import Source

_GUARDIAN_WAIT = 60.0


@dataclass(frozen=True)
class Amendment:
    """What the flags of `hil resume` change. `accept` names instruments that were replaced."""

    bench: Source | None = None
    overrides: Mapping[str, str] = field(default_factory=dict)
    accept: Sequence[str] = ()
    faults: Source | None = None
    speed: float | None = None


def _load(setup: Setup, amendment: Amendment, units: Mapping[str, str], *, will_run: bool = True) -> Job:
    return load_job(
        run_folder.restored(setup["sequence"]),
        amendment.bench or run_folder.restored(setup["bench"]),
        {**setup["overrides"], **amendment.overrides},
        setup["specimens"],
        keeps_quoted_text=setup.get("keeps_quoted_text", False),
        signal_units=units,
        will_run=will_run,
    )


def _units_in_use(run: Run, job: Job) -> dict[str, str]:
    """The units of the signals of which the run may hold values."""
    used = {*signal_units(run), *job.plan.baseline_readings}
    return {name: unit for name, unit in job.signal_units.items() if name in used}


class Resumption:
    """The `Opening` of a resumed run.

    The constructor reads and checks everything, and touches no instrument.
    """

    def __init__(self, folder: Path, amendment: Amendment) -> None:
        self.folder = folder
        self._place = Place(str(folder))
        self._amendment = amendment
        self._run = run = Run(folder)
        self._wait_until_idle()
        self._about = run.about()
        self._before = run.result()
        setup = stored_setup(run)
        self.options = setup["options"]
        is_amended = bool(amendment.bench or amendment.overrides)
        earlier = _load(setup, Amendment(), setup.get("units", {}), will_run=not is_amended)
        self.job = _load(setup, amendment, _units_in_use(run, earlier)) if is_amended else earlier
        self.is_simulated: bool = self._about["simulated"]
        self._simulation = None
        if self.is_simulated:
            faults = amendment.faults or (run_folder.restored(setup["faults"]) if setup["faults"] else None)
            speed = amendment.speed or setup["speed"]
            self._simulation = Simulation(self._about["seed"] or 0, speed, faults, stored_sim_state(run))
        elif amendment.faults or amendment.speed:
            raise InputError("--faults and --speed only go with a simulated run", self._place)
        self._check_amendment()
        self._changes = Changes(run, earlier, self.job, amendment.accept)
        if self._before["outcome"] == "completed" or stored_position(run).get("steps_ended"):
            self._check_extension()

    def run(self, run_options: RunOptions) -> RunResult:
        environment = assemble(self.job.bench, self.job.plan, self._simulation)
        try:
            return run_job(self.job, environment, self.folder, self, run_options)
        except InputError as error:
            if self._before["safe"] or self.is_simulated:
                raise
            warning = f"the bench may still be energised from before; run `hil safe {self.folder}` now"
            raise InputError([*error.problems, Problem(self._place, warning)]) from None

    def _wait_until_idle(self) -> None:
        deadline = time.monotonic() + _GUARDIAN_WAIT
        while time.monotonic() < deadline:
            status = self._run.status()
            if status["alive"] and status["outcome"] in LIVE:
                hint = (
                    "`hil continue` goes on with it" if status["outcome"] == "paused" else "see `hil status`"
                )
                raise InputError(f"this run is still {status['outcome']}; {hint}", self._place)
            if not status["alive"] and not is_locked(self.folder / schema.GUARDIAN_LOCK):
                return
            time.sleep(0.05)
        raise InputError("this run's guardian is still making the bench safe; try again shortly", self._place)

    def _check_amendment(self) -> None:
        plan, about = self.job.plan, self._about
        for name in self._amendment.accept:
            if name not in self.job.bench.drivers:
                fix = suggest(name, self.job.bench.drivers)
                raise InputError(f"unknown instrument {name!r}; {fix}", Place("--accept-instrument"))
        if [one.id for one in plan.specimens] != [one["id"] for one in self._before["specimens"]]:
            raise InputError("a resume cannot change the specimens; start a new run", self._place)
        if (self.job.bench.rig.kind, plan.life_unit) != (about["rig"], about["life_unit"]):
            raise InputError(
                f"this run needs a {about['rig']} rig; start a new run for another", Place("--bench")
            )

    def _check_extension(self) -> None:
        position, counts = stored_position(self._run), self._before["counts"]
        if self._before["outcome"] != "completed" and not self._amendment.overrides:
            return  # it was cut off on its way to the safe state, and only has to finish
        if not counts.get("survived"):
            raise InputError("this run has completed, and no specimen is left to test", self._place)
        if position["steps_ended"]:
            has_more = self._changes.is_extension
        else:
            has_more = counts.get("failed", 0) < (self.job.plan.sequence.stop_when or float("inf"))
        if not has_more:
            names = ", ".join(self.job.plan.parameters) or "it has no parameters"
            raise InputError(
                f"this run has completed; to extend it, raise a count or a time with --set ({names})",
                self._place,
            )

    def claim(self, lock: Lock) -> None:
        problems = [
            Problem(
                self.job.bench.drivers[name].settings.at("resource"),
                f"{name} is now {now!r}, but the run used {before!r}; put that one back, "
                f"or pass --accept-instrument {name}",
            )
            for name, (before, now) in self._replaced().items()
            if name not in self._amendment.accept
        ]
        if problems:
            raise InputError(problems)
        if not lock.acquire(0.5) or stored_status(self._run).get("heard") != self._before.get("heard"):
            raise InputError("another command has resumed this run meanwhile; see `hil status`", self._place)

    def _replaced(self) -> dict[str, tuple[str, str]]:
        known = self._about["instruments"]
        return {
            name: (known[name]["identity"], driver.identity)
            for name, driver in self.job.bench.drivers.items()
            if name in known and known[name]["identity"] != driver.identity
        }

    def begin(self, journal: Journal) -> None:
        before = self._before
        if before["outcome"] == "crashed" and stored_status(self._run)["outcome"] != "crashed":
            journal.event("crashed", safe=False, message=before["reason"])
        journal.event(
            "resumed",
            after=before["outcome"],
            message=f"resumed; it had {before['outcome'].replace('_', ' ')}",
        )
        self._changes.apply(journal, self._amendment.bench.name if self._amendment.bench else None)
        for name, (earlier, now) in self._replaced().items():
            message = f"{name} is now {now}, in place of {earlier}"
            journal.event("amended", instrument=name, before=earlier, after=now, message=message)
        keep_files(journal, self.folder, self.job, self._simulation, self._about, self.options)
