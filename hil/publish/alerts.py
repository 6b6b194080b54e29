"""Sends a live run's alerts. Each receiver has its own thread, so one that is down delays no other."""

import contextlib
import threading
import time
from collections.abc import Callable

from hil.publish.cursor import Cursor, synced_events
from hil.publish.digest import Digest
from hil.publish.receivers import Receiver
from hil.publish.settings import AlertSettings
from hil.record import schema
from hil.record.events import last_seq
from hil.record.reader import Run, iso, stored_status
from hil.record.rows import Event
from hil.system.locks import Lock, is_locked
from notation.problems import InputError

_POLL = 0.5
_FIRST_RETRY, _LONGEST_RETRY = 2.0, 120.0
_LAST_PAUSES = (0.0, 1.0, 3.0)
_LAST_WAIT = 30.0
_LOCK_WAIT = 10.0


class Alerter:
    """Follows a run's events in a thread, and sends their alerts to one receiver until it takes them."""

    def __init__(
        self, run: Run, receiver: Receiver, settings: AlertSettings, say: Callable[[str], None]
    ) -> None:
        self._run = run
        self._receiver = receiver
        self._say = say
        self._digest = Digest(settings)
        self._cursor = Cursor(run, "alerts", receiver.key)
        self._read = 0
        self._first_status = run.status()
        self._ended = threading.Event()
        self._deadline = 0.0
        self._thread = threading.Thread(target=self._follow, name="alerts", daemon=True)

    def start(self) -> None:
        if not self._cursor.load():
            # A receiver that is added at a resume gets no alerts about earlier events.
            self._cursor.seq = last_seq(self._run, "resumed")
            self._cursor.save()
        self._thread.start()

    def end(self) -> None:
        self._deadline = time.monotonic() + _LAST_WAIT
        self._ended.set()

    def wait(self) -> None:
        self._thread.join(max(0.0, self._deadline - time.monotonic()))
        if self._digest:
            self._say(f"warning: an alert was NOT delivered by {self._receiver.name}")

    def _follow(self) -> None:
        # After a crash, the guardian may still be sending when a resumed run starts.
        lock = Lock(self._cursor.path.with_suffix(".lock"))
        with contextlib.suppress(OSError):
            lock.acquire(_LOCK_WAIT)
        try:
            self._cursor.load()
            self._read = self._cursor.seq
            self._while_alive()
            self._at_the_end()
        finally:
            lock.release()

    def _while_alive(self) -> None:
        pause, next_try = _FIRST_RETRY, 0.0
        while not self._ended.wait(_POLL):
            self._gather()
            if time.monotonic() < max(self._digest.due, next_try):
                continue
            if self._send():
                pause = _FIRST_RETRY
                continue
            if pause == _FIRST_RETRY:
                self._say(f"warning: {self._receiver.name} did not take an alert; it will be tried again")
            next_try, pause = time.monotonic() + pause, min(pause * 2, _LONGEST_RETRY)

    def _at_the_end(self) -> None:
        self._gather()
        self._gather_unrecorded_ending()
        for pause in _LAST_PAUSES:
            if not self._digest:
                return
            time.sleep(pause)
            self._send()

    def _gather(self) -> None:
        with contextlib.suppress(InputError):
            for event in synced_events(self._run, self._read):
                self._digest.add(event, time.monotonic())
                self._read = event["seq"]

    def _gather_unrecorded_ending(self) -> None:
        """Add a crash alert if the record has no ending, as happens when the disk is full or gone."""
        if is_locked(self._run.folder / schema.GUARDIAN_LOCK):
            return  # the guardian is taking over, and will know more
        try:
            if self._run.status()["outcome"] != "crashed":
                return
            if stored_status(self._run)["outcome"] == "crashed":
                return
        except InputError:
            pass
        message = "the run has ended, and its record does not say how; look at the bench and the disk"
        # The record does not have this event, so it has no number, elapsed time or cycle.
        event = Event(seq=0, time=iso(time.time()), elapsed_s=0.0, cycle=0, type="crashed", message=message)
        self._digest.add(event, time.monotonic())

    def _send(self) -> bool:
        try:
            alert = self._digest.alert(self._run.status())
        except InputError:
            alert = self._digest.alert(self._first_status, is_stale=True)
        if not self._receiver.send(alert):
            return False
        self._digest.sent(time.monotonic())
        self._cursor.seq = self._read
        self._cursor.save()
        return True
