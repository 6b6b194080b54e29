"""One task that owns a run's life cycle. Every way out of the steps leads through the safe state."""

import asyncio
import contextlib
from collections.abc import Coroutine
from typing import Any

from hil.bench.loader import Bench
from hil.bench.safe_state import describe_unconfirmed, make_safe
from hil.engine import background
from hil.engine.execution import Completed, Execution
from hil.engine.holds import Holds
from hil.engine.interlocks import InterlockMonitor
from hil.engine.interruption import Interruption, from_error
from hil.engine.journal import Journal
from hil.engine.prompts import Prompts
from hil.engine.status import Status
from hil.record.writer import RecordError
from hil.sequence.plan import Plan

# How long a cancelled step may take to let go before the safe state goes ahead anyway.
_CANCEL_GRACE = 0.5


class Supervisor:
    def __init__(self, plan: Plan, bench: Bench, journal: Journal, *, confirm_all: bool = False) -> None:
        self.prompts = Prompts(journal, confirm_all=confirm_all)
        self.execution = Execution(plan, bench.rig, bench.drivers, journal, self.prompts)
        self.execution.start_task = self._spawn
        self.status = Status(self.execution, self.prompts)
        self._bench = bench
        self._journal = journal
        self._machine = bench.rig.machine
        self._holds = Holds(self.execution, bench, self._make_safe)
        self._tasks: set[asyncio.Task[None]] = set()
        self._cause: Interruption | None = None
        self._interrupted = asyncio.Event()
        self._continued = asyncio.Event()
        self._pause: Interruption | None = None  # asked for, and not yet taken back
        self._recorded_state = ""
        self._machine.on_change = self._state_changed
        for driver in bench.drivers.values():
            driver.notify = self._instrument_event

    async def run(self) -> Interruption:
        """Run to the end. The ending is in the record by then, if the disk allows."""
        while True:
            cause = await self._supervise(self._work())
            self._journal.position.elapsed.stop()
            self.execution.interrupted()
            self._machine.fire("make_safe")
            await self._make_safe()
            if not cause.is_final:
                cause = await self._wait(cause)
            if cause.is_final:
                self._finish(cause)
                return cause

    def interrupt(self, cause: Interruption) -> None:
        """The first ending wins, and any ending beats a pause or a hold."""
        if self._cause is None or (cause.is_final and not self._cause.is_final):
            self._cause = cause
        # Cancelled here, a step cannot send one more command before the supervisor wakes.
        for task in self._tasks:
            task.cancel()
        self._interrupted.set()

    def command(self, message: dict[str, Any]) -> None:
        """Take `pause`, `continue`, `stop` or `note`, and record where it came from."""
        command, origin = message["command"], str(message.get("origin", ""))[:200]
        if command == "note":
            self._journal.event("note", origin=origin, message=str(message.get("text", "")))
            return
        if command == "continue" and self.prompts.answer(
            message.get("answer"), message.get("prompt"), origin
        ):
            return
        self._journal.event("command", command=command, origin=origin, message=f"{command} from {origin}")
        if command == "stop":
            self.interrupt(Interruption("stopped", f"stopped from {origin}"))
        elif command == "pause":
            self._continued.clear()
            self._pause = Interruption("pause", f"paused from {origin}")
            if self._machine.is_active or self._machine.state == "checking":
                self.interrupt(self._pause)
        elif message.get("prompt") is None:
            self._pause = None
            self._continued.set()

    def report(self) -> None:
        """Put the present status in the record. A record that cannot be written ends the run."""
        try:
            self.status.write()
        except RecordError as error:
            self.interrupt(Interruption("aborted", str(error)))

    async def _supervise(self, work: Coroutine[Any, Any, None]) -> Interruption:
        """Run `work`, and whatever it spawns, until something interrupts."""
        if self._cause:
            work.close()
        else:
            self._spawn(work)
            await self._interrupted.wait()
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=_CANCEL_GRACE)
        cause, self._cause = self._cause, None
        self._interrupted.clear()
        assert cause
        return cause

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        async def guarded() -> None:
            try:
                await work
            except Completed:
                self.interrupt(self._completion(self.execution.judge.ending))
            except Exception as error:
                self.interrupt(from_error(error, hold_on_loss=self._bench.file.links.on_loss == "hold"))

        def forget(task: asyncio.Task[None]) -> None:
            self._tasks.discard(task)
            work.close()  # in case it was cancelled before it began

        task = asyncio.create_task(guarded())
        self._tasks.add(task)
        task.add_done_callback(forget)
        if self._cause:
            task.cancel()

    async def _work(self) -> None:
        run, sequence = self.execution, self.execution.plan.sequence
        is_first = self._machine.state == "idle"
        self._machine.fire("check")
        self.status.change("running")
        if is_first and not await self._make_safe():
            self.interrupt(Interruption("aborted", "the bench could not be made safe before the start"))
            return
        run.stop_if_done()
        if self._pause:
            self.interrupt(self._pause)
            return
        if not self._journal.position.steps_ended:
            watches = await self._admit("always")
            self.status.safe = False
            self._machine.fire("start")
            self._journal.position.elapsed.start()
            self.status.write()
            self._watch(watches)
            for monitor in sequence.monitor:
                self._spawn(background.log(monitor, run))
            for driver in self._bench.drivers.values():
                self._spawn(background.keep_alive(driver))
            await run.prepare()
            self._watch(await self._admit("after_prepare"))
            self._journal.event("prepared", message="prepared; the steps run")
            await run.run_steps()
        self.interrupt(self._completion("the steps ended"))

    async def _admit(self, armed: str) -> list[InterlockMonitor]:
        interlocks = self.execution.plan.sequence.interlocks
        watches = [
            InterlockMonitor(interlock, self.execution)
            for interlock in interlocks
            if interlock.armed == armed
        ]
        for watch in watches:
            await watch.admit()
        return watches

    def _watch(self, watches: list[InterlockMonitor]) -> None:
        for index, watch in enumerate(watches):
            self._spawn(watch.watch(index / len(watches)))

    def _completion(self, reason: str) -> Interruption:
        failed_check = self.execution.recall("failed_check")
        return (
            Interruption("check_failed", failed_check) if failed_check else Interruption("completed", reason)
        )

    async def _wait(self, cause: Interruption) -> Interruption:
        """Sit out a pause or a hold. The result is final if the run cannot go on."""
        # A hold keeps trying to confirm the safe state. A pause would only sit there.
        if self.status.unconfirmed and cause.kind == "pause":
            return Interruption("aborted", cause.reason)
        pause = cause.kind == "pause"
        self._machine.fire("pause" if pause else "hold")
        self.status.change("paused" if pause else "holding", cause.reason)
        self._journal.event("paused" if pause else "hold", safe=self.status.safe, message=cause.reason)
        self.report()
        after = await self._supervise(self._sit_out(cause))
        if after.is_final:
            self._machine.fire("make_safe")
            await self._make_safe()
        else:
            self._journal.event("continued", message="going on")
        return after

    async def _sit_out(self, cause: Interruption) -> None:
        if cause.kind == "pause":
            await self._continued.wait()
        else:
            await self._holds.wait_out(cause)
        self.interrupt(cause)

    async def _make_safe(self) -> bool:
        status = self.status
        unconfirmed = await make_safe(self._bench.drivers.values(), self._bench.safe_actions())
        if unconfirmed and unconfirmed.keys() != status.unconfirmed.keys():
            self._journal.event(
                "unsafe", outputs=list(unconfirmed), message=describe_unconfirmed(unconfirmed)
            )
        elif not unconfirmed and not status.safe:
            self._journal.event("safe", message="the bench is safe")
        status.safe, status.unconfirmed = not unconfirmed, unconfirmed
        return status.safe

    def _finish(self, cause: Interruption) -> None:
        status, position = self.status, self._journal.position
        self._machine.fire("finish" if status.safe and cause.kind != "aborted" else "latch")
        position.rounded_up = position.in_cycle and self.execution.judge.is_done
        reason = (
            cause.reason if status.safe else f"{cause.reason}; {describe_unconfirmed(status.unconfirmed)}"
        )
        status.change(cause.kind, reason)
        self._journal.event("finished", outcome=cause.kind, safe=status.safe, message=reason, **cause.details)
        with contextlib.suppress(RecordError):
            status.write()

    def _state_changed(self, state: str) -> None:
        if state not in self._bench.rig.quiet_states and state != self._recorded_state:
            self._recorded_state = state
            self._journal.event("state", state=state)

    def _instrument_event(self, kind: str, **details: Any) -> None:
        message = f"{kind.replace('_', ' ')}: {', '.join(map(str, details.values()))}"
        self._journal.event(kind, **{"message": message, **details})
