"""Running, resuming and checking, as the command line and Python callers both do it."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from hil.engine.load_sensors import describe_load
from hil.launch.assembly import Simulation, check_simulation
from hil.launch.controller import RunOptions
from hil.launch.folder import default_folder
from hil.launch.job import Job, PathLike, load_job, on_disk
from hil.launch.manual_control import identify
from hil.launch.observers import add_report, publishing, viewing
from hil.launch.resume import Amendment, Resumption
from hil.launch.start import fresh_seed, start
from hil.record.facts import LoadSummary
from hil.record.status import RunResult
from notation.problems import InputError, Place, Problems


class CheckResult(TypedDict):
    """What `check` returns. `longest_s` is None if a step can wait for ever."""

    ok: bool
    name: str
    bench: str
    specimens: int
    parameters: dict[str, str]
    duration_s: float
    longest_s: float | None
    instruments: dict[str, str]  # each one's identity, with `connect`
    load: dict[str, LoadSummary]  # the evidence of each output that the sequence drives
    errors: list[dict[str, Any]]
    warnings: list[dict[str, Any]]


def check(
    sequence: PathLike,
    *,
    bench: PathLike | None = None,
    parameters: Mapping[str, object] | None = None,
    specimens: Sequence[str] = (),
    connect: bool = False,
) -> CheckResult:
    """Check a sequence against its bench, and return what `hil check --json` prints.

    `bench` replaces the sequence's own bench file, `parameters` stands for `--set`, and `specimens` replaces
    the list of specimens. With `connect`, the instruments are identified, but nothing is energised.
    Errors raise one InputError that lists them all.

        hil.check("pneumatic.yaml", parameters={"force": "44 N"})["duration_s"]
    """
    problems = Problems()
    job = _load(sequence, bench, parameters, specimens, problems)
    check_simulation(job.bench, job.plan, problems)
    problems.add(InputError(job.plan.errors_for_check))
    problems.raise_if_any()
    duration = job.plan.duration
    return {
        "ok": True,
        "name": job.plan.name,
        "bench": job.bench.name,
        "specimens": len(job.plan.specimens),
        "parameters": dict(job.plan.parameters),
        "duration_s": round(duration.least, 3),
        "longest_s": round(duration.most, 3) if math.isfinite(duration.most) else None,
        "instruments": identify(job.bench) if connect else {},
        "load": describe_load(job.plan, job.bench.rig),
        "errors": [],
        "warnings": [warning.as_json() for warning in problems.warnings],
    }


def run(
    sequence: PathLike,
    *,
    out: PathLike | None = None,
    bench: PathLike | None = None,
    parameters: Mapping[str, object] | None = None,
    specimens: Sequence[str] = (),
    sim: bool = False,
    seed: int | None = None,
    speed: float | None = None,
    faults: PathLike | None = None,
    mqtt: str | None = None,
    yes: bool = False,
    report: bool = True,
    progress: bool = False,
) -> RunResult:
    """Run a sequence to its end, and return what `hil run --json` prints.

    The arguments are the flags of `hil run`, with `parameters` for `--set`. `out` is the run's new folder.
    `seed`, `speed` and `faults` need `sim`. `yes` confirms every prompt, `report` writes the HTML report, and
    `progress` shows the run in the terminal. Bad input raises InputError, with nothing energised.

        hil.run("relay_life.yaml", out="runs/k1", sim=True, seed=1)["outcome"]
    """
    job = _load(sequence, bench, parameters, specimens, Problems())
    simulation = simulation_of(sim, seed, speed, faults)
    options = {"mqtt": mqtt}
    folder = default_folder(job.sequence.path.stem) if out is None else Path(out)
    run_options = RunOptions(yes, (publishing(job.bench, options, simulated=sim), *viewing(progress)))
    result = start(job, folder, simulation, run_options, options)
    return add_report(result) if report else result


def resume(
    run: PathLike,
    *,
    bench: PathLike | None = None,
    parameters: Mapping[str, object] | None = None,
    accept_instruments: Sequence[str] = (),
    speed: float | None = None,
    faults: PathLike | None = None,
    mqtt: str | None = None,
    yes: bool = False,
    report: bool = True,
    progress: bool = False,
) -> RunResult:
    """Go on with the run in the folder `run`, and return what `hil resume --json` prints.

    `bench`, `parameters` and `accept_instruments` amend the run, and the record notes each change.
    The other arguments are as for `run`.

        hil.resume("runs/k1", parameters={"operations": 40000})
    """
    _check_speed(speed)
    amendment = Amendment(
        on_disk(bench) if bench else None,
        _texts(parameters),
        accept_instruments,
        on_disk(faults) if faults else None,
        speed,
    )
    resumption = Resumption(Path(run), amendment)
    if mqtt:
        resumption.options["mqtt"] = mqtt
    publisher = publishing(resumption.job.bench, resumption.options, simulated=resumption.is_simulated)
    result = resumption.run(RunOptions(yes, (publisher, *viewing(progress))))
    return add_report(result) if report else result


def simulation_of(
    sim: bool, seed: int | None, speed: float | None, faults: PathLike | None
) -> Simulation | None:
    """The simulation that these flags ask for, or None for a run on real instruments."""
    _check_speed(speed)
    for flag, value in (("--seed", seed), ("--speed", speed), ("--faults", faults)):
        if value is not None and not sim:
            raise InputError(
                "this only goes with --sim; without that, the real instruments would run", Place(flag)
            )
    if not sim:
        return None
    return Simulation(fresh_seed() if seed is None else seed, speed, on_disk(faults) if faults else None)


def _check_speed(speed: float | None) -> None:
    if speed is not None and not 1e-3 <= speed < math.inf:
        raise InputError("give simulated seconds per real second, from 0.001 up", Place("--speed"))


def _texts(parameters: Mapping[str, object] | None) -> dict[str, str]:
    return {name: str(value) for name, value in (parameters or {}).items()}


def _load(
    sequence: PathLike,
    bench: PathLike | None,
    parameters: Mapping[str, object] | None,
    specimens: Sequence[str],
    problems: Problems,
) -> Job:
    names = [specimens] if isinstance(specimens, str) else specimens
    return load_job(on_disk(sequence), on_disk(bench) if bench else None, _texts(parameters), names, problems)
