"""One task that owns a run's life cycle. Every way out of the steps leads through the safe state."""

import asyncio
import contextlib
from collections.abc import Callable, Coroutine
from typing import Any, cast

from hil.bench.bench import Bench
from hil.bench.safe_state import describe_unconfirmed, make_safe
from hil.engine import monitors
from hil.engine.execution import Execution
from hil.engine.holds import Holds
from hil.engine.interlocks import InterlockMonitor
from hil.engine.interruption import Interruption, from_error
from hil.engine.journal import Journal
from hil.engine.prompts import Prompts
from hil.engine.specimens import Completed
from hil.engine.status import Status
from hil.record import memory
from hil.record.commands import Command
from hil.record.status import EndedOutcome
from hil.record.writer import RecordError
from hil.sequence.plan import Plan
from instruments.errors import LinkLost, OutputsLost
from notation.units import show_duration

# How long a cancelled step may take to end before the safe state goes ahead anyway.
_CANCEL_GRACE = 0.5
# If the safe state takes longer than this to confirm, the outputs may have stayed on meanwhile.
_USUAL_SAFING = 10.0


class Supervisor:
    """Runs a plan to its end, through any pauses and holds.

    With `confirm_all`, every prompt takes its first choice. Otherwise `on_prompt` is told when a prompt
    opens and when it closes.
    """

    def __init__(
        self,
        plan: Plan,
        bench: Bench,
        journal: Journal,
        on_prompt: Callable[[bool], None],
        *,
        confirm_all: bool = False,
    ) -> None:
        self._prompts = Prompts(journal, self._prompt_changed, confirm_all=confirm_all)
        self.execution = Execution(plan, bench.rig, bench.drivers, journal, self._prompts, self._spawn)
        self.status = Status(plan, self.execution, journal, self._prompts)
        self._sequence = plan.sequence
        self._bench = bench
        self._journal = journal
        self._on_prompt = on_prompt
        self._machine = bench.rig.machine
        self._holds = Holds(self.execution, journal.progress, bench, self._make_safe)
        self._tasks: set[asyncio.Task[None]] = set()
        self._cause: Interruption | None = None
        self._interrupted = asyncio.Event()
        self._continued = asyncio.Event()
        self._pause: Interruption | None = None  # a pause that no `continue` has ended yet
        self._recorded_state = ""
        # The wall time at which the steps stopped, until the safe state is confirmed.
        self._unsafe_since = journal.left_unsafe_at
        bench.attach(self.execution, self._state_changed, self._instrument_event)

    async def run(self) -> Interruption:
        """Run to the end, and return its cause. The record has the ending by then, if the disk allows."""
        while True:
            cause = await self._supervise(self._work())
            self._journal.progress.elapsed.stop()
            self.execution.runner.stop_clock()
            self.execution.levels.forget()
            if not self.status.safe and self._unsafe_since is None:
                self._unsafe_since = self._journal.wall()
            self._machine.fire("make_safe")
            await self._make_safe()
            if not cause.is_final:
                cause = await self._wait(cause)
            if cause.is_final:
                self._finish(cause)
                return cause

    def interrupt(self, cause: Interruption) -> None:
        """Stop the steps. The first cause is kept, except that an ending replaces a pause or a hold."""
        if self._cause is None or (cause.is_final and not self._cause.is_final):
            self._cause = cause
        # Cancel at once, so that no step sends another command before the supervisor wakes.
        for task in self._tasks:
            task.cancel()
        self._interrupted.set()

    def command(self, message: Command) -> None:
        """Take `pause`, `continue`, `stop`, `note` or `warning`, and record where it came from."""
        command, origin = message["command"], str(message.get("origin", ""))[:200]
        if command in ("note", "warning"):
            self._journal.event(command, origin=origin, message=str(message.get("text", "")))
            return
        if command == "continue" and self._prompts.answer(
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

    def unwatched(self, seconds: float, clock_ran: bool) -> None:
        """The PC slept or stalled for this long. `clock_ran` says whether the loop's clock counted it."""
        progress, is_energised = self._journal.progress, not self.status.safe
        reason = f"the PC {'stalled' if clock_ran else 'slept'} for {show_duration(seconds)}"
        reason += ", and nothing watched the bench" if is_energised else ", with the bench safe"
        self._journal.event("unwatched", seconds=round(seconds, 3), safe=not is_energised, message=reason)
        if not is_energised:
            return
        if clock_ran and not progress.preparing:
            progress.doubt(seconds)
        else:
            progress.uncertain_seconds += seconds
        self._journal.note_unwatched(seconds)
        if self._machine.is_active:
            self.interrupt(Interruption("unwatched", reason))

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
            except Completed as completed:
                self.interrupt(self._completion(str(completed)))
            except Exception as error:
                if isinstance(error, OutputsLost | LinkLost) and not self._cause:
                    self.execution.evidence.note_loss()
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
        run, sequence = self.execution, self._sequence
        was_holding = self._machine.state == "holding"  # a hold ends by making the bench safe
        self._machine.fire("check")
        self.status.change("running")
        # During a pause, a person may have left any setting on a front panel.
        if not was_holding and not await self._make_safe():
            self.interrupt(Interruption("aborted", "the bench could not be made safe before the start"))
            return
        run.stop_if_done()
        if self._pause:
            self.interrupt(self._pause)
            return
        if not self._journal.progress.steps_ended:
            interlocks = await self._admit("always")
            self.status.safe = False
            self._machine.fire("start")
            self._journal.progress.elapsed.start()
            self.status.write()
            self._watch(interlocks)
            for monitor in sequence.monitor:
                self._spawn(monitors.log_signals(monitor, run))
            for driver in self._bench.drivers.values():
                self._spawn(monitors.keep_alive(driver))
            run.cycle_counter.count_abandoned()
            await run.runner.run_prepare()
            await run.levels.restore(run)
            self._watch(await self._admit("after_prepare"))
            self._journal.event("prepared", message="prepared; running the steps")
            self._spawn(run.evidence.watch())
            await run.runner.run_steps(run.evidence.check_end)
        self.interrupt(self._completion("the steps ended"))

    async def _admit(self, armed: str) -> list[InterlockMonitor]:
        """Poll the interlocks that are armed at this point until all are clear, and return them."""
        interlocks = [
            InterlockMonitor(interlock, self.execution)
            for interlock in self._sequence.interlocks
            if interlock.armed == armed
        ]
        for monitor in interlocks:
            await monitor.admit()
        return interlocks

    def _watch(self, interlocks: list[InterlockMonitor]) -> None:
        for index, monitor in enumerate(interlocks):
            self._spawn(monitor.watch(index / len(interlocks)))

    def _completion(self, reason: str) -> Interruption:
        failed_check = self.execution.recall(memory.FAILED_CHECK)
        return (
            Interruption("check_failed", failed_check) if failed_check else Interruption("completed", reason)
        )

    async def _wait(self, cause: Interruption) -> Interruption:
        """Wait until a pause or a hold is over. The result is final if the run cannot go on."""
        # A hold keeps trying to confirm the safe state. A pause does not, so it needs a safe bench.
        if self.status.unconfirmed and cause.kind == "pause":
            return Interruption("aborted", cause.reason)
        pause = cause.kind == "pause"
        self._machine.fire("pause" if pause else "hold")
        self.status.change("paused" if pause else "holding", cause.reason)
        self._journal.event("paused" if pause else "hold", safe=self.status.safe, message=cause.reason)
        self.report()
        after = await self._supervise(self._wait_out(cause))
        if after.is_final:
            self._machine.fire("make_safe")
            await self._make_safe()
        else:
            self._journal.event("continued", message="going on")
        return after

    async def _wait_out(self, cause: Interruption) -> None:
        if cause.kind == "pause":
            await self._continued.wait()
        else:
            await self._holds.wait_out(cause)
        self.interrupt(cause)

    async def _make_safe(self) -> bool:
        status = self.status
        unconfirmed = await make_safe(self._bench.drivers.values(), self._bench.safe_actions())
        unconfirmed = unconfirmed or await self.execution.evidence.loads_left_on()
        if unconfirmed and unconfirmed.keys() != status.unconfirmed.keys():
            self._journal.event(
                "unsafe", outputs=list(unconfirmed), message=describe_unconfirmed(unconfirmed)
            )
        elif not unconfirmed and not status.safe:
            self._journal.event("safe", message="the bench is safe")
        could_age = self._bench.rig.can_age(status.unconfirmed) if status.unconfirmed else not unconfirmed
        status.safe, status.unconfirmed = not unconfirmed, unconfirmed
        if status.safe or not self._bench.rig.can_age(unconfirmed):
            self._end_unsafe_time(could_age)
        return status.safe

    def _end_unsafe_time(self, could_age: bool) -> None:
        """Widen the specimens' age by the time for which their load may have stayed on."""
        if self._unsafe_since is not None:
            seconds, self._unsafe_since = self._journal.wall() - self._unsafe_since, None
            if could_age and seconds > _USUAL_SAFING:
                self._journal.progress.uncertain_seconds += seconds
                self._journal.note_unwatched(seconds)

    def _finish(self, cause: Interruption) -> None:
        status, progress = self.status, self._journal.progress
        self._machine.fire("finish" if status.safe and cause.kind != "aborted" else "latch")
        self._end_unsafe_time(could_age=True)  # a resume adds the time from here on
        if progress.in_cycle and self.execution.statuses.is_done:
            # The cycle in which the run completes counts only if it got as far as a reading.
            progress.rounded_up = progress.measured_cycle == progress.cycle
            progress.uncertain += not progress.rounded_up
        if cause.kind == "completed":
            self.execution.criteria.suspend_unreadable()
        reason = (
            cause.reason if status.safe else f"{cause.reason}; {describe_unconfirmed(status.unconfirmed)}"
        )
        status.change(cast("EndedOutcome", cause.kind), reason)
        self._journal.event("finished", outcome=cause.kind, safe=status.safe, message=reason, **cause.details)
        with contextlib.suppress(RecordError):
            status.write()

    def _prompt_changed(self) -> None:
        self._on_prompt(self._prompts.open is not None)
        self.report()

    def _state_changed(self, state: str) -> None:
        if state not in self._bench.rig.quiet_states and state != self._recorded_state:
            self._recorded_state = state
            self._journal.event("state", state=state)

    def _instrument_event(self, kind: str, **details: Any) -> None:
        message = f"{kind.replace('_', ' ')}: {', '.join(map(str, details.values()))}"
        self._journal.event(kind, **{"message": message, **details})
