"""The guardian process: it makes the bench safe if the controller dies or hangs.

It connects only once the controller is gone, because many instruments take one connection at a time.
`hil.launch.guardian_client` starts it by this module's name.
"""

import asyncio
import contextlib
import queue
import sys
import threading
import time
from pathlib import Path
from typing import Any

from hil.bench import connections
from hil.bench.bench import Bench
from hil.bench.locks import InstrumentLocks
from hil.bench.safe_state import describe_unconfirmed, make_safe
from hil.launch.controller import Observer
from hil.launch.folder import restored
from hil.launch.guardian_client import DISMISSAL
from hil.launch.job import load_bench
from hil.launch.observers import publishing
from hil.record import schema
from hil.record.reader import Run, stored_setup, stored_status
from hil.record.status import ENDED, crashed
from hil.record.writer import RecordError, RecordWriter
from hil.system import processes
from hil.system.event_loop import new_event_loop
from hil.system.locks import Lock
from hil.system.os_signals import ignore_stop_signals
from notation.problems import InputError

FROZEN_AFTER = 10
_RELEASE_TIME = 1.5


def guard(folder: Path, controller: int) -> None:
    """Watch the controller with this process id. If it fails, make the bench safe and record the crash."""
    # A shutdown signals every process at once, and may kill the controller before the bench is safe.
    ignore_stop_signals()
    lock = Lock(folder / schema.GUARDIAN_LOCK)
    lock.acquire(5.0)
    run = Run(folder)
    # Read the bench now, because a failing disk may be what ends the controller.
    setup = stored_setup(run)
    bench = load_bench(restored(setup["bench"]))
    publisher = _publisher(bench, setup["options"])
    threading.Thread(target=__import__, args=("pyvisa",), daemon=True).start()
    cause = _wait_for_controller(controller)
    if cause is None:
        return
    unconfirmed = _take_over(bench, controller)
    if unconfirmed is not None:
        _record_crash(run, cause, unconfirmed)
        lock.release()
        with publisher(folder):
            pass


def _publisher(bench: Bench, options: dict[str, Any]) -> Observer:
    """The run's MQTT and alert publisher. The guardian starts even if their credentials cannot be read."""
    try:
        return publishing(bench, options)
    except InputError:
        return contextlib.nullcontext


def _wait_for_controller(controller: int) -> str | None:
    """Wait for the controller to end. Return the cause, or None if it ended normally."""
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    processes.watch_parent(on_closed=lambda: heard.put(b""), on_message=heard.put)
    # Count short waits and not the clock, so that a PC that wakes from sleep does not look like a hang.
    silence = 0
    while silence < FROZEN_AFTER * 4:
        try:
            data = heard.get(timeout=0.25)
        except queue.Empty:
            silence += 1
            continue
        if DISMISSAL in data:
            return None
        if not data:
            return "the controller was killed or crashed"
        silence = 0
    processes.kill(controller)
    return f"the controller hung for {FROZEN_AFTER} s, and the guardian ended it"


def _take_over(bench: Bench, controller: int) -> dict[str, str] | None:
    """Make the bench safe and return the unconfirmed outputs, or None if another command now has it."""
    locks = InstrumentLocks(bench)
    try:
        locks.acquire(None, _RELEASE_TIME)
    except InputError:
        # A controller that is stuck in the kernel keeps its locks, but can no longer use them.
        if any(holder.get("pid") != controller for holder in locks.holders()):
            return None

    async def apply_safe_state() -> dict[str, str]:
        try:
            return await make_safe(bench.drivers.values(), bench.safe_actions())
        finally:
            await connections.disconnect(bench)

    try:
        with asyncio.Runner(loop_factory=new_event_loop) as runner:
            return runner.run(apply_safe_state())
    finally:
        locks.release()


def _record_crash(run: Run, cause: str, unconfirmed: dict[str, str]) -> None:
    with contextlib.suppress(InputError, RecordError), contextlib.closing(RecordWriter(run.folder)) as record:
        status, now = stored_status(run), run.status()
        if status["outcome"] in ENDED and status["safe"]:
            return
        result = describe_unconfirmed(unconfirmed) if unconfirmed else "the guardian made the bench safe"
        reason = f"{cause}; {result}"
        record.set_status(crashed(status, reason, unconfirmed))
        details = {"safe": not unconfirmed, "outputs": list(unconfirmed), "by": "guardian", "message": reason}
        record.add_event(time.time(), now["elapsed_s"], now["cycles"], "crashed", details)
        record.flush_at_any_cost()


if __name__ == "__main__":
    guard(Path(sys.argv[1]), int(sys.argv[2]))
