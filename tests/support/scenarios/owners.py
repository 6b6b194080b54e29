"""Switches off one protection of the product, so that the study can be seen to find the harm that follows.

The guardian, the run's folder and the broker need real processes, so no simulated scenario reaches them.
Their tests are test_guards.py, test_locks.py and test_moved_folder.py in tests/hil/launch, and
tests/hil/publish/test_commands.py.
"""

import contextlib
from unittest.mock import patch

from hil.engine.failure_criteria import FailureCriteria
from hil.engine.load_evidence import LoadEvidence
from hil.engine.settling import Settling
from hil.engine.supervisor import Supervisor
from hil.launch import resume
from hil.launch.amendment.levels import LevelAmendment
from hil.record import amendments
from hil.sequence.condition import Condition
from instruments.channels import Output

_make_safe = Supervisor._make_safe


def _nothing(*arguments, **options):
    return None


async def _no_wait(*arguments, **options):
    return None


async def _safe_except_before_a_start(supervisor):
    return supervisor._machine.state == "checking" or await _make_safe(supervisor)


def _unchanged(owner, *arguments):
    return arguments[-1]


# For each protection: what to replace, as (owner, name, replacement).
OWNERS = {
    "load-evidence": [(LoadEvidence, name, _no_wait) for name in ("confirm_sources", "watch", "_sense")],
    "judged-age": [(FailureCriteria, name, _nothing) for name in ("judged_age", "suspend_unreadable")],
    "zero-baseline": [(Condition, "is_void", _nothing)],
    "safe-continuation": [(Supervisor, "_make_safe", _safe_except_before_a_start)],
    "settling": [(Settling, "wait", _no_wait)],
    "extension": [(LevelAmendment, "when_reopened", _unchanged)],
    "amended-units": [
        (LevelAmendment, "amended", lambda self, kept, now: dict(kept)),
        (LevelAmendment, "converted", _unchanged),
        (resume, "_units_in_use", lambda run, job: {}),
    ],
    "amended-stress": [(amendments, "lived_through", lambda *arguments: [])],
    "level-as-sent": [(Output, "as_sent", _unchanged)],
    "unwatched": [(Supervisor, "unwatched", _nothing)],
}


@contextlib.contextmanager
def without(owner):
    """`owner` is a key of OWNERS, or None to change nothing."""
    with contextlib.ExitStack() as stack:
        for replaced in OWNERS[owner] if owner else ():
            stack.enter_context(patch.object(*replaced))
        yield
