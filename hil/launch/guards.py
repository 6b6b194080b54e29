"""What protects a run on real instruments from its PC: the guardian, the locks and the stall detector."""

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path

from hil.bench.locks import InstrumentLocks
from hil.engine.interruption import Interruption
from hil.engine.supervisor import Supervisor
from hil.launch.guardian_client import Guardian
from hil.launch.ticker import ticking
from hil.record.facts import Setup
from hil.system.event_loop import on_each_wake
from hil.system.open_folder import OpenFolder
from hil.system.stalls import StallDetector

_BEAT = 0.05
_BEATS_PER_RESTORE = 5
# A command that only looks at a lock holds it for a moment, so one failure to restore it means nothing.
_FAILED_RESTORES = 4


@contextlib.contextmanager
def guarded(
    supervisor: Supervisor, folder: OpenFolder, setup: Setup, locks: InstrumentLocks
) -> Iterator[None]:
    """Guard the run for as long as the block lasts. If the block raises, the guardian takes over."""

    def abort(reason: str) -> None:
        supervisor.interrupt(Interruption("aborted", reason))

    guardian = Guardian(folder, setup, supervisor.execution.event, abort)
    stalls, beats, failures = StallDetector(), itertools.count(1), 0

    def beat() -> None:
        nonlocal failures
        guardian.beat()
        if next(beats) % _BEATS_PER_RESTORE == 0:
            taken = locks.restore(Path(folder))
            failures = failures + 1 if taken else 0
            if failures == _FAILED_RESTORES:
                abort(
                    f"the lock file of {', '.join(taken)} was deleted, and another hil command has taken "
                    "its place; end that one, then use `hil resume`"
                )

    def report_gaps() -> None:
        for gap in stalls.take():
            supervisor.unwatched(gap.seconds, gap.clock_ran)

    try:
        with stalls.watching(), on_each_wake(report_gaps), ticking(_BEAT, beat):
            yield
    except BaseException:
        guardian.abandon()
        raise
    guardian.dismiss()
