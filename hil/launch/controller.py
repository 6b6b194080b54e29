"""Runs a job in its folder, with everything around the engine: locks, signals, guardian and commands."""

import asyncio
import contextlib
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from hil.bench import connections
from hil.bench.locks import InstrumentLocks
from hil.engine.interruption import Interruption
from hil.engine.journal import Journal
from hil.engine.status import Status
from hil.engine.supervisor import Supervisor
from hil.launch.assembly import Environment
from hil.launch.folder_watch import FolderWatch
from hil.launch.guards import guarded
from hil.launch.job import Job
from hil.launch.ticker import ticking
from hil.record import schema
from hil.record.commands import Inbox
from hil.record.reader import Run, stored_setup
from hil.record.status import RunResult
from hil.record.writer import RecordError
from hil.system.locks import Lock
from hil.system.open_folder import Folder, OpenFolder
from hil.system.os_signals import stop_signals
from notation.problems import InputError, Place

_TICK = 0.05
_TICKS_PER_REPORT = 4

# Something that follows the record from a thread of its own, from the run's start until after its end.
Observer = Callable[[Folder], contextlib.AbstractContextManager[object]]


class Opening(Protocol):
    """What differs between a new run and a resumed one."""

    def claim(self, lock: Lock) -> None:
        """Take the folder, once the instruments have answered. Raise InputError to refuse."""

    def begin(self, journal: Journal) -> None:
        """Put the opening facts and events in the record."""


@dataclass(frozen=True)
class RunOptions:
    """How a run meets people: whether prompts are confirmed without asking, and who follows it."""

    confirm_all: bool = False
    observers: tuple[Observer, ...] = ()


def run_job(
    job: Job, environment: Environment, folder: Path, opening: Opening, options: RunOptions
) -> RunResult:
    """Run the job to its end, and return the result.

    InputError is raised only before anything is energised.
    """
    controller = _Controller(job, environment, folder, opening, options)
    with (
        stop_signals(controller.on_signal),
        contextlib.ExitStack() as observers,
        asyncio.Runner(loop_factory=environment.new_loop) as runner,
    ):
        return runner.run(controller.run(observers))


class _Controller:
    """Takes the locks, connects, opens the record, and passes signals and commands to the supervisor."""

    def __init__(
        self, job: Job, environment: Environment, folder: Path, opening: Opening, options: RunOptions
    ) -> None:
        self._job = job
        self._environment = environment
        self._folder = folder
        self._opening = opening
        self._options = options
        self._signal = ""
        self._wake: Callable[[], object] = lambda: None

    def on_signal(self, name: str) -> None:
        self._signal = self._signal or name
        with contextlib.suppress(RuntimeError):  # the loop has closed, so the bench is safe already
            self._wake()

    async def run(self, observers: contextlib.ExitStack) -> RunResult:
        bench, environment = self._job.bench, self._environment
        async with contextlib.AsyncExitStack() as stack:
            lock = Lock(self._folder / schema.CONTROLLER_LOCK)
            stack.callback(lock.release)
            instruments = None if environment.simulated else InstrumentLocks(bench)
            if instruments:
                instruments.acquire(self._folder)
                stack.callback(instruments.release)
            stack.push_async_callback(connections.disconnect, bench)
            await connections.connect(bench)
            await connections.set_up(bench)
            try:
                self._opening.claim(lock)
                folder = OpenFolder(self._folder)
                observers.callback(folder.close)
                journal = Journal(
                    folder, environment.wall, bench.rig.hours_under_stress, environment.save_simulation
                )
                record = journal.record
                stack.callback(record.close)
                inbox = Inbox(folder)
                watch = FolderWatch(folder, journal.event)
                supervisor = self._open(journal)
                run = Run(folder)
                first, setup = run.result(), stored_setup(run)
            except (OSError, RecordError) as error:
                cause = getattr(error, "strerror", None) or error
                raise InputError(f"cannot write the run here: {cause}", Place(str(self._folder))) from None
            for observer in self._options.observers:
                observers.enter_context(observer(folder))
            with guarded(supervisor, folder, setup, instruments) if instruments else contextlib.nullcontext():
                await self._supervise(supervisor, inbox, watch)
            return _conclude(supervisor.status, journal, watch, run, first)

    def _open(self, journal: Journal) -> Supervisor:
        plan, bench, environment = self._job.plan, self._job.bench, self._environment
        supervisor = Supervisor(
            plan, bench, journal, environment.waiting_for_person, confirm_all=self._options.confirm_all
        )
        self._opening.begin(journal)
        environment.attach(lambda: supervisor.execution.statuses.age().least)
        supervisor.status.write()
        journal.record.reserve_space()
        return supervisor

    async def _supervise(self, supervisor: Supervisor, inbox: Inbox, watch: FolderWatch) -> None:
        loop, ticks = asyncio.get_running_loop(), itertools.count(1)

        def stop_if_signalled() -> None:
            if self._signal:
                supervisor.interrupt(Interruption("stopped", f"stopped by {self._signal}"))
                self._wake = lambda: None

        def tick() -> None:
            commands = list(inbox.take())
            for command in commands:
                supervisor.command(command)
            if commands or next(ticks) % _TICKS_PER_REPORT == 0:
                if loss := watch.loss():
                    supervisor.interrupt(Interruption("aborted", loss))
                supervisor.report()

        self._wake = lambda: loop.call_soon_threadsafe(stop_if_signalled)
        stop_if_signalled()
        with ticking(_TICK, tick):
            await supervisor.run()


def _conclude(status: Status, journal: Journal, watch: FolderWatch, run: Run, first: RunResult) -> RunResult:
    """Store the ending, and return the result. A run whose record does not have it all has aborted."""
    record = journal.record

    def abort(*causes: str) -> None:
        reason = "; ".join([ending, *(cause for cause in causes if cause not in ending)])
        status.change("aborted", reason)
        record.set_status(status.as_data())
        record.flush_at_any_cost()

    ending = status.reason
    if not record.flush_at_any_cost() and status.outcome == "completed":
        abort("the ending could not be recorded; free some disk space, then use `hil resume`")
    if loss := watch.loss():
        watch.rescue(record, lambda rescue: abort(loss, rescue))
    record.flush_at_any_cost()
    try:
        with record.reading():
            result = run.result()
    except RecordError as error:
        abort(str(error))
        result = {**first, "specimens": [], "counts": {}, "cycles": journal.progress.cycles}
    # Prefer the status in memory; a disk error may have kept it out of the record.
    live = status.as_data()
    caveats = list(dict.fromkeys([*result["caveats"], *live.get("caveats", ())]))
    return {**result, **live, "caveats": caveats, "alive": False, "silent": False}
