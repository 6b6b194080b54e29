"""Takes each bench through its runs in order, and separate benches side by side."""

import time
from dataclasses import dataclass

from hil.campaign.console import Desk
from hil.campaign.plan import PlannedRun, fingerprint
from hil.campaign.store import Store
from hil.campaign.worker import Worker
from hil.launch.job import on_disk
from hil.record import schema
from hil.record.reader import ENDED, Row, fact
from hil.system.locks import is_locked
from hil.terminal.streams import say
from notation.problems import InputError

FINISHED = ("completed", "check_failed")
_POLL = 0.1
_GUARDIAN_WAIT = 60.0


@dataclass(frozen=True)
class CampaignOptions:
    speed: float | None = None
    mqtt: str | None = None
    yes: bool = False
    report: bool = True


class Schedule:
    def __init__(self, store: Store, waiting: list[PlannedRun], options: CampaignOptions) -> None:
        # What became of each run that was tried. `outcome` is `refused` for one that could not start.
        self.endings: dict[str, Row] = {}
        self.stopped_by = ""
        self._store = store
        self._waiting = [(run, run.equipment) for run in waiting]
        self._options = options
        self._desk = Desk(options.yes)
        self._active: dict[str, tuple[PlannedRun, Worker]] = {}
        self._guarded_since: dict[str, float] = {}
        # A bench whose run did not finish still has that specimen on it.
        self._halted: set[str] = set()

    def stop(self, signal: str) -> None:
        self.stopped_by = self.stopped_by or signal

    def work(self) -> None:
        try:
            while self._step():
                time.sleep(_POLL)
        finally:
            for _, worker in self._active.values():
                worker.stop()

    def _step(self) -> bool:
        """Whether anything is left to wait for."""
        if self.stopped_by:
            for _, worker in self._active.values():
                worker.stop()
        ended = [(run, worker) for run, worker in self._active.values() if self._has_ended(run, worker)]
        self._desk.refresh()
        for run, worker in ended:
            self._end(run, self._ending(run, worker.reply()))
            for warning in self._store.write_lives() if self._waiting or self._active else ():
                say(f"warning: {warning}")
        is_asking = self._start_what_can()
        return bool(self._active) or is_asking

    def _start_what_can(self) -> bool:
        """Whether a run waits for its specimens."""
        taken = self._halted.union(*(run.equipment for run, _ in self._active.values()))
        is_asking = False
        for run, equipment in list(self._waiting):
            if taken.isdisjoint(equipment) and not self.stopped_by:
                if self._try(run):
                    self._waiting.remove((run, equipment))
                else:
                    is_asking = True
            taken |= equipment
        return is_asking

    def _try(self, run: PlannedRun) -> bool:
        """False while its specimens are not confirmed."""
        folder, store, sequence = self._store.folder / run.folder, self._store, run.job.sequence
        try:
            record = store.record_of(run)
            if not record and not self._is_mounted(run):
                return False
            if not record and fingerprint(on_disk(sequence.path), sequence.files.texts) != run.fingerprint:
                raise InputError(f"{sequence.name} has changed since the campaign began; put it back")
            order = {"run": str(folder)} if record else self._new_run(run)
            self._desk.follow(folder, record)
            self._active[run.folder] = run, Worker({**order, **vars(self._options)})
            say(f"{run.folder}: {'resuming' if record else 'starting'} on {run.job.bench.name}")
        except EOFError:
            reason = "nobody can confirm its specimens; give the same command in a terminal"
            self._end(run, {"outcome": "pending", "reason": reason, "safe": True})
        except (InputError, OSError) as error:
            self._end(run, {"outcome": "refused", "reason": str(error), "safe": True})
        return True

    def _is_mounted(self, run: PlannedRun) -> bool:
        try:
            return self._desk.is_mounted(run, self._store.folder / run.folder)
        except EOFError:
            if self._store.simulated:  # there is nothing to mount
                return True
            raise

    def _new_run(self, run: PlannedRun) -> Row:
        seed = self._store.seed
        return {
            "sequence": str(run.job.sequence.path),
            "out": str(self._store.folder / run.folder),
            "bench": str(run.job.bench.source.path),
            "parameters": dict(run.job.overrides),
            "specimens": list(run.job.specimen_ids),
            "sim": self._store.simulated,
            "seed": None if seed is None else run.seed(seed),
        }

    def _has_ended(self, run: PlannedRun, worker: Worker) -> bool:
        """After a crash, only the guardian can say whether the bench is safe."""
        if not worker.has_ended:
            return False
        if run.folder not in self._guarded_since and worker.has_died:
            say(f"{run.folder}: its process has died")
        since = self._guarded_since.setdefault(run.folder, time.monotonic())
        is_guarded = is_locked(self._store.folder / run.folder / schema.GUARDIAN_LOCK)
        is_awaited = is_guarded or (worker.has_died and self._lacks_an_ending(run))
        return not is_awaited or time.monotonic() - since > _GUARDIAN_WAIT

    def _lacks_an_ending(self, run: PlannedRun) -> bool:
        """A guardian that is still starting up holds no lock yet, but will record the ending."""
        try:
            record = None if self._store.simulated else self._store.record_of(run)
            return record is not None and fact(record, "status", {}).get("outcome") not in (*ENDED, "crashed")
        except InputError:
            return False

    def _ending(self, run: PlannedRun, reply: Row) -> Row:
        if "errors" in reply:
            return {"outcome": "refused", "reason": "; ".join(reply["errors"]), "safe": True}
        if reply:
            return reply
        try:
            record = self._store.record_of(run)
            status = record.status() if record else None
        except InputError as error:
            return {"outcome": "crashed", "reason": str(error), "safe": False}
        if status:
            return {key: status[key] for key in ("outcome", "reason", "safe")}
        outcome = "pending" if self.stopped_by else "crashed"
        return {"outcome": outcome, "reason": "its process ended before it began", "safe": True}

    def _end(self, run: PlannedRun, ending: Row) -> None:
        self._active.pop(run.folder, None)
        self._desk.release(self._store.folder / run.folder)
        self.endings[run.folder] = ending
        say(f"{run.folder}: {ending['outcome'].replace('_', ' ')}: {ending['reason']}")
        if ending["outcome"] not in FINISHED or not ending["safe"]:
            self._halted |= run.equipment
