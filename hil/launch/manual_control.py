"""Works a bench by hand: identify it, read it, make it safe."""

import asyncio
import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hil.bench import connections
from hil.bench.bench import Bench
from hil.bench.loader import bench_to_make_safe
from hil.bench.locks import InstrumentLocks
from hil.bench.takeover import take_over
from hil.engine.status import latest_value
from hil.launch.assembly import Simulation, assemble
from hil.launch.folder import restored
from hil.launch.job import load_bench, on_disk
from hil.record import commands, schema
from hil.record.reader import Run, stored_setup
from hil.record.status import LatestValue
from hil.system.os_signals import stop_signals
from hil.system.process_identity import Process
from instruments.channels import Reading, Specimen, SpecimenSignal, read_signal
from instruments.errors import InstrumentError, LinkLost
from notation.problems import InputError, Place, suggest

_COMMAND_WAIT = 2.0
_SIGNAL_WAIT = 50.0
_ENDING_WAIT = 60.0


@contextlib.contextmanager
def working(bench: Bench, simulation: Simulation | None = None) -> Iterator[asyncio.Runner]:
    """Lock the bench's instruments, and yield an event loop to use them on. They are not yet connected."""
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
    return load_bench(restored(stored_setup(run)["bench"]))


def readings(path: Path, wanted: Sequence[str], *, sim: bool) -> Iterator[dict[str, LatestValue]]:
    """Yield rounds of readings. The locks are released between rounds, so that `hil safe` can take them."""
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


async def _read_all(bench: Bench, names: Sequence[str]) -> dict[str, LatestValue]:
    """Read each signal once. One that each specimen has for itself is named SIGNAL[POSITION]."""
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
                reading = await read_signal(signal, Specimen(position, position))
            except LinkLost as error:  # there were no retries, so report the fault itself
                reading = Reading.invalid(faults[-1] if faults else str(error))
            except InstrumentError as error:
                reading = Reading.invalid(str(error))
            found[f"{name}[{position}]" if position else name] = latest_value(reading, signal.unit)
    return found


def make_bench_safe(bench: Bench) -> tuple[dict[str, str], list[str]]:
    """The outputs that are not confirmed, each with its cause, and the runs that had to be stopped."""
    stopped = _stop_runs(InstrumentLocks(bench))
    with stop_signals(lambda name: None):
        return take_over(bench), stopped


def _stop_runs(locks: InstrumentLocks) -> list[str]:
    """Stop every run that holds one of the instruments and that this user may end. Return their folders."""
    stops: dict[Process, _Stop] = {}
    deadline = time.monotonic() + _ENDING_WAIT
    while time.monotonic() < deadline:
        runs = {one.process: one.run for one in locks.holders().values() if one.process and one.run}
        if not runs:
            break
        for process, folder in runs.items():
            if process in stops:
                stops[process].insist()
            else:
                stops[process] = _Stop(process, folder)
        time.sleep(0.05)
    return [str(stop.folder) for stop in stops.values()]


class _Stop:
    """Stops one run: by a command, then by SIGTERM, and by force if it hangs."""

    def __init__(self, process: Process, folder: Path) -> None:
        self.folder = folder
        self._process = process
        self._began = time.monotonic()
        self._command: Path | None = None
        self._is_signalled = False
        # Another run may have the folder's name by now, and that one must not get the command.
        if os.path.realpath(folder / schema.CONTROLLER_LOCK) in process.open_files():
            with contextlib.suppress(InputError):  # such as a full disk
                self._command = commands.send(folder, "stop", "hil safe")
        self.insist()

    def insist(self) -> None:
        waited = time.monotonic() - self._began
        is_ignored = bool(self._command and os.path.lexists(self._command))
        if not self._is_signalled and (not self._command or (is_ignored and waited > _COMMAND_WAIT / 4)):
            # If this PC has stalled, the run still gets its time to answer the signal.
            self._began += max(0.0, waited - _COMMAND_WAIT / 4)
            self._is_signalled = True
            self._process.terminate()
        elif waited > (_COMMAND_WAIT if is_ignored else _SIGNAL_WAIT):
            self._process.kill()  # this cannot wait for the guardian to notice
