"""Works a bench by hand: identify it, read it, make it safe."""

import asyncio
import contextlib
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hil.bench import connections
from hil.bench.loader import Bench, bench_to_make_safe
from hil.bench.locks import InstrumentLocks
from hil.bench.safe_state import make_safe
from hil.engine.status import as_data
from hil.launch.assembly import Simulation, assemble
from hil.launch.folder import restored
from hil.launch.job import load_bench, on_disk
from hil.record import commands as control
from hil.record.reader import Run, fact
from hil.system import processes
from hil.system.os_signals import stop_signals
from instruments.channels import Reading, Specimen, SpecimenSignal
from instruments.errors import InstrumentError, LinkLost
from notation.problems import InputError, Place, suggest

_COMMAND_WAIT = 2.0
_ENDING_WAIT = 60.0


@contextlib.contextmanager
def working(bench: Bench, simulation: Simulation | None = None) -> Iterator[asyncio.Runner]:
    """A loop on which the bench's instruments are ours alone. They are not yet connected."""
    environment = assemble(bench, None, simulation)
    locks = InstrumentLocks(bench)
    if simulation is None:
        locks.acquire(None)
    with contextlib.ExitStack() as stack:
        stack.callback(locks.release)
        runner = stack.enter_context(asyncio.Runner(loop_factory=environment.new_loop))
        stack.callback(lambda: runner.run(connections.disconnect(bench)))
        yield runner


def identify(bench: Bench) -> dict[str, str]:
    with working(bench) as runner:
        runner.run(connections.connect(bench))
    return {name: driver.identity for name, driver in bench.drivers.items()}


def bench_at(path: Path) -> Bench:
    """A bench file's bench, or the one that a run's folder holds."""
    if not path.is_dir():
        return bench_to_make_safe(on_disk(path))
    run = Run(path)
    if run.about()["simulated"]:
        raise InputError("this run is simulated, so it has no real bench", Place(str(path)))
    return load_bench(restored(fact(run, "setup")["bench"]))


def readings(path: Path, wanted: Sequence[str], *, sim: bool) -> Iterator[dict[str, Any]]:
    """Round after round of readings. The instruments are free between rounds, so `hil safe` can get in."""
    while True:
        bench = load_bench(on_disk(path))
        names = readable(bench, wanted)
        for driver in bench.drivers.values():
            driver.retry_for = 0.0
        with working(bench, Simulation() if sim else None) as runner:
            runner.run(connections.connect(bench))
            runner.run(connections.set_up(bench))
            found = runner.run(_read_all(bench, names))
        yield found


def readable(bench: Bench, wanted: Sequence[str]) -> list[str]:
    """The signals to show: those asked for, or all that can be read without driving or consuming anything."""
    signals = bench.capabilities().signals
    for name in wanted:
        if name not in signals:
            raise InputError(f"unknown signal {name!r}; {suggest(name, signals)}", Place("--signal"))
        if signals[name].energises:
            raise InputError(f"reading {name} drives the specimen, so it needs a sequence", Place("--signal"))
    return list(wanted) or [name for name, one in signals.items() if one.repeatable and not one.energises]


async def _read_all(bench: Bench, names: Sequence[str]) -> dict[str, Any]:
    """A signal that each specimen has is named SIGNAL[POSITION]."""
    signals, found, faults = bench.capabilities().signals, {}, list[str]()

    def note(event: str, instrument: str = "", cause: str = "", **details: Any) -> None:
        if event == "link_fault":
            faults.append(f"{instrument}: {cause}")

    for driver in bench.drivers.values():
        driver.notify = note
    for name in names:
        signal = signals[name]
        for position in (bench.rig.positions or ("",)) if isinstance(signal, SpecimenSignal) else ("",):
            try:
                if isinstance(signal, SpecimenSignal):
                    reading = await signal.read(Specimen(position, position))
                else:
                    reading = await signal.read()
            except LinkLost as error:  # with no time to retry, one odd reply does not mean out of reach
                reading = Reading.invalid(faults[-1] if faults else str(error))
            except InstrumentError as error:
                reading = Reading.invalid(str(error))
            found[f"{name}[{position}]" if position else name] = as_data(reading, signal.unit)
    return found


def make_bench_safe(bench: Bench) -> tuple[dict[str, str], list[str]]:
    """The outputs that are not confirmed, each with its cause, and the runs that had to be stopped."""
    stopped = _clear_the_bench(InstrumentLocks(bench))
    with stop_signals(lambda name: None), working(bench) as runner:
        return runner.run(make_safe(bench.drivers.values(), bench.safe_actions())), stopped


def _clear_the_bench(locks: InstrumentLocks) -> list[str]:
    commands: dict[str, tuple[Path | None, float]] = {}
    deadline = time.monotonic() + _ENDING_WAIT
    while (holders := locks.holders()) and time.monotonic() < deadline:
        for holder in holders:
            if not holder:
                deadline = min(
                    deadline, time.monotonic() + _COMMAND_WAIT
                )  # another user's: `working` says so
            elif not (run := holder.get("run")):
                continue  # a guardian or `hil read`, which both end soon or let go
            elif run not in commands:
                try:
                    commands[run] = control.send(Path(run), "stop", "hil safe"), time.monotonic()
                except InputError:  # it is only just starting, or its folder is full or has been moved
                    processes.terminate(holder["pid"])
                    commands[run] = None, time.monotonic()
            elif (
                (sent := commands[run][0])
                and sent.exists()
                and time.monotonic() - commands[run][1] > _COMMAND_WAIT
            ):
                processes.kill(holder["pid"])  # it hangs, and this cannot wait for the guardian to notice
        time.sleep(0.02)
    return list(commands)
