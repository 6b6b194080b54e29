"""The guardian process: it makes the bench safe if the controller dies or hangs.

It connects only once the controller is gone, because many instruments take one connection at a time.
`hil.launch.guardian_client` starts it by this module's name.
"""

import contextlib
import json
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hil.bench.bench import Bench
from hil.bench.locks import InstrumentLocks
from hil.bench.safe_state import describe_unconfirmed
from hil.bench.takeover import take_over
from hil.launch.controller import Observer
from hil.launch.folder import restored
from hil.launch.guardian_client import GUARDING, Orders
from hil.launch.job import load_bench
from hil.launch.observers import publishing
from hil.record import schema
from hil.record.reader import Run, stored_status
from hil.record.status import ENDED, crashed
from hil.record.writer import RecordError, RecordWriter
from hil.system import processes
from hil.system.locks import Lock
from hil.system.open_folder import OpenFolder
from hil.system.os_signals import ignore_stop_signals
from hil.system.process_identity import Process
from notation.problems import InputError

FROZEN_AFTER = 10
_BEATS_PER_ANSWER = 20


def guard(answer: Callable[[bytes], None]) -> None:
    """Watch the controller. If it fails, make the bench safe and record the crash."""
    # A shutdown signals every process at once, and may kill the controller before the bench is safe.
    ignore_stop_signals()
    orders: Orders = json.loads(sys.stdin.buffer.readline())
    sys.path += [entry for entry in orders["import_path"] if entry not in sys.path]
    controller = Process(*orders["controller"])
    folder = OpenFolder(Path(orders["folder"]), orders["descriptor"])
    lock = Lock(Path(folder, schema.GUARDIAN_LOCK))
    with contextlib.suppress(OSError):  # the bench is guarded even if the folder has gone
        lock.acquire(5.0)
    bench = load_bench(restored(orders["bench"]))
    publisher = _publisher(bench, orders["options"])
    threading.Thread(target=__import__, args=("pyvisa",), daemon=True).start()
    cause = "the controller was killed or crashed"
    if _wait_for_controller(answer) == "hung":
        cause = f"the controller hung for {FROZEN_AFTER} s"
        if InstrumentLocks(bench).are_held_by(controller):
            controller.kill()
            cause += ", and the guardian ended it"
    unconfirmed = take_over(bench, controller)
    with contextlib.suppress(InputError):
        if _record_crash(folder, controller, cause, unconfirmed):
            lock.release()
            with publisher(folder):
                pass


def _publisher(bench: Bench, options: dict[str, Any]) -> Observer:
    """The run's MQTT and alert publisher. The guardian starts even if their credentials cannot be read."""
    try:
        return publishing(bench, options)
    except InputError:
        return contextlib.nullcontext


def _wait_for_controller(answer: Callable[[bytes], None]) -> str:
    """Wait until the controller has `died` or `hung`. After a normal ending, it kills this process."""
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    processes.watch_parent(on_closed=lambda: heard.put(b""), on_message=heard.put)
    answer(GUARDING)
    # Count short waits and not the clock, so that a PC that wakes from sleep does not look like a hang.
    silence = beats = 0
    while silence < FROZEN_AFTER * 4:
        try:
            data = heard.get(timeout=0.25)
        except queue.Empty:
            silence += 1
            continue
        if not data:
            return "died"
        silence, beats = 0, beats + len(data)
        if beats >= _BEATS_PER_ANSWER:
            beats = 0
            answer(GUARDING)
    return "hung"


def _record_crash(folder: OpenFolder, controller: Process, cause: str, unconfirmed: dict[str, str]) -> bool:
    """Put the crash in the record if that can be done. Return False if the run has been resumed already."""
    run = Run(folder)
    status, now = stored_status(run), run.status()
    if status.get("pid", controller.pid) != controller.pid:
        return False
    if status["outcome"] in ENDED and status["safe"]:
        return True
    with contextlib.suppress(RecordError), contextlib.closing(RecordWriter(folder)) as record:
        result = describe_unconfirmed(unconfirmed) if unconfirmed else "the guardian made the bench safe"
        reason = f"{cause}; {result}"
        record.set_status(crashed(status, reason, unconfirmed))
        details = {"safe": not unconfirmed, "outputs": list(unconfirmed), "by": "guardian", "message": reason}
        record.add_event(time.time(), now["elapsed_s"], now["cycles"], "crashed", details)
        record.flush_at_any_cost()
    return True


def _main() -> None:
    # Keep the pipe from a driver's `print`, which would fail once the controller has gone.
    pipe = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def answer(line: bytes) -> None:
        with contextlib.suppress(OSError):
            os.write(pipe, line)

    try:
        guard(answer)
    except Exception as error:
        answer(" ".join(str(error).split()).encode(errors="replace") + b"\n")
        raise


if __name__ == "__main__":
    _main()
