"""Decides when each run of a campaign starts, and collects how each one ended."""

import time
from dataclasses import dataclass

from hil.campaign.console import Console
from hil.campaign.ending import FINISHED, Ending, ending_of, refusal
from hil.campaign.folder import CampaignFolder
from hil.campaign.plan import PlannedRun, fingerprint
from hil.campaign.worker import CommonArguments, Order, Worker
from hil.launch.job import on_disk
from hil.record import schema
from hil.record.reader import stored_status
from hil.record.status import LIVE
from hil.system.locks import is_locked
from hil.terminal.streams import say
from notation.problems import InputError

_POLL = 0.1
_GUARDIAN_WAIT = 60.0


@dataclass(frozen=True)
class CampaignOptions:
    """The flags of `hil campaign` that it passes on to every run."""

    speed: float | None = None
    mqtt: str | None = None
    yes: bool = False
    report: bool = True


class Schedule:
    """Starts the runs of each bench in order. Benches that share no instrument work side by side.

    A bench whose run did not finish takes no further run, because that specimen is still on it.
    """

    def __init__(self, folder: CampaignFolder, waiting: list[PlannedRun], options: CampaignOptions) -> None:
        self.endings: dict[str, Ending] = {}  # by the run's folder name
        self.stopped_by = ""
        self._folder = folder
        self._waiting = [(run, run.equipment) for run in waiting]
        self._options = options
        self._console = Console(options.yes)
        self._active: dict[str, tuple[PlannedRun, Worker]] = {}
        self._ended_at: dict[str, float] = {}
        self._halted: set[str] = set()  # the equipment that takes no further run

    def stop(self, signal: str) -> None:
        """Stop the active runs and start no more. This is safe to call from a signal handler."""
        self.stopped_by = self.stopped_by or signal

    def run(self) -> None:
        """Return when no run is active and no other can start."""
        try:
            while self._poll():
                time.sleep(_POLL)
        finally:
            for _, worker in self._active.values():
                worker.stop()

    def _poll(self) -> bool:
        """End and start runs as needed. Return whether anything is left to wait for."""
        if self.stopped_by:
            for _, worker in self._active.values():
                worker.stop()
        ended = [(run, worker) for run, worker in self._active.values() if self._has_ended(run, worker)]
        self._console.refresh()
        for run, worker in ended:
            self._end(run, self._ending(run, worker))
            for warning in self._folder.write_lives() if self._waiting or self._active else ():
                say(f"warning: {warning}")
        is_asking = self._start_ready_runs()
        return bool(self._active) or is_asking

    def _start_ready_runs(self) -> bool:
        """Start each run whose equipment is free. Return whether a run is waiting for its specimens."""
        taken = self._halted.union(*(run.equipment for run, _ in self._active.values()))
        is_asking = False
        for run, equipment in list(self._waiting):
            if taken.isdisjoint(equipment) and not self.stopped_by:
                if self._try_to_start(run):
                    self._waiting.remove((run, equipment))
                else:
                    is_asking = True
            taken |= equipment
        return is_asking

    def _try_to_start(self, run: PlannedRun) -> bool:
        """Start the run, or note why it cannot start. Return False while its specimens are unconfirmed."""
        sequence = run.job.sequence
        try:
            record = self._folder.record_of(run)
            if not record and not self._is_mounted(run):
                return False
            if not record and fingerprint(on_disk(sequence.path), sequence.files.texts) != run.fingerprint:
                raise InputError(f"{sequence.name} has changed since the campaign began; undo the change")
            self._console.follow(self._folder.path_of(run), record)
            self._active[run.folder] = run, Worker(self._order(run, resume=record is not None))
            say(f"{run.folder}: {'resuming' if record else 'starting'} on {run.job.bench.name}")
        except EOFError:
            reason = "nobody can confirm its specimens; give the same command in a terminal"
            self._end(run, {"outcome": "pending", "reason": reason, "safe": True})
        except (InputError, OSError) as error:
            self._end(run, refusal(str(error)))
        return True

    def _is_mounted(self, run: PlannedRun) -> bool:
        try:
            return self._console.is_mounted(run, self._folder.path_of(run))
        except EOFError:
            if self._folder.simulated:  # there is nothing to mount
                return True
            raise

    def _order(self, run: PlannedRun, *, resume: bool) -> Order:
        options, path, seed = self._options, str(self._folder.path_of(run)), self._folder.seed
        common: CommonArguments = {
            "speed": options.speed,
            "mqtt": options.mqtt,
            "yes": options.yes,
            "report": options.report,
        }
        if resume:
            return {**common, "run": path}
        return {
            **common,
            "sequence": str(run.job.sequence.path),
            "out": path,
            "bench": str(run.job.bench.source.path),
            "parameters": dict(run.job.overrides),
            "specimens": list(run.job.specimen_ids),
            "sim": self._folder.simulated,
            "seed": None if seed is None else run.seed(seed),
        }

    def _has_ended(self, run: PlannedRun, worker: Worker) -> bool:
        """Whether the run is over. After a crash, wait for the guardian to record whether it is safe."""
        if not worker.has_ended:
            return False
        if run.folder not in self._ended_at and worker.has_died:
            say(f"{run.folder}: its process has died")
        since = self._ended_at.setdefault(run.folder, time.monotonic())
        is_guarded = is_locked(self._folder.path_of(run) / schema.GUARDIAN_LOCK)
        is_awaited = is_guarded or (worker.has_died and self._lacks_an_ending(run))
        return not is_awaited or time.monotonic() - since > _GUARDIAN_WAIT

    def _lacks_an_ending(self, run: PlannedRun) -> bool:
        """Whether a real run has no recorded ending. Its guardian may be starting, and hold no lock yet."""
        try:
            record = None if self._folder.simulated else self._folder.record_of(run)
            return record is not None and stored_status(record)["outcome"] in LIVE
        except InputError:
            return False

    def _ending(self, run: PlannedRun, worker: Worker) -> Ending:
        """The ending that the worker printed or, if it was killed, the one in the run's record."""
        if ending := worker.ending():
            return ending
        try:
            record = self._folder.record_of(run)
            status = record.status() if record else None
        except InputError as error:
            return {"outcome": "crashed", "reason": str(error), "safe": False}
        if status:
            return ending_of(status)
        reason = "its process ended before the run began"
        return {"outcome": "pending" if self.stopped_by else "crashed", "reason": reason, "safe": True}

    def _end(self, run: PlannedRun, ending: Ending) -> None:
        self._active.pop(run.folder, None)
        self._console.unfollow(self._folder.path_of(run))
        self.endings[run.folder] = ending
        say(f"{run.folder}: {ending['outcome'].replace('_', ' ')}: {ending['reason']}")
        if ending["outcome"] not in FINISHED or not ending["safe"]:
            self._halted |= run.equipment
