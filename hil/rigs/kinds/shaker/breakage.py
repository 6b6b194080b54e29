"""Decides whether a loss of force is the specimen's failure or a fault of the rig."""

import math
from collections.abc import Sequence
from itertools import pairwise

from hil.record import memory
from hil.sequence.context import Abort, RunContext
from instruments.channels import Specimen

# The pieces of a broken board can touch, so a resistance of this many times the last one counts as a break.
_BROKEN_RESISTANCE = 2.0
# A board is giving way if its gain is below this share of the first, and has fallen in each recent burst.
_SOFTENED, _FALLING = 0.9, 0.998
RECENT_BURSTS = 4


class LostForce(Abort):
    """The drive no longer gives its force.

    It is `sudden` if the last measurement still showed twice as much.
    """

    def __init__(self, message: str, *, sudden: bool = False) -> None:
        super().__init__(message)
        self.sudden = sudden


def note_softening(run: RunContext, first: float, recent: Sequence[float]) -> None:
    """Store whether the board is giving way, from the force per volt of the first and the recent bursts."""
    if len(recent) == RECENT_BURSTS:
        is_falling = all(after < _FALLING * before for before, after in pairwise(recent))
        lost = round(100 * (1 - recent[-1] / first)) if is_falling and recent[-1] < _SOFTENED * first else 0
        if lost != run.recall(memory.SOFTENED, 0):
            run.remember(memory.SOFTENED, lost)


async def end_test(run: RunContext, loss: LostForce) -> Abort:
    """Fail the specimens that broke, which completes the run. Otherwise return the reason to abort.

    The drive must be off.
    """
    mounted = [specimen for specimen in run.specimens if run.is_under_test(specimen)]
    if not (run.cycles or run.recall(memory.FORCE_SEEN)):
        return Abort(f"{loss}; check the amplifier and the linkage")
    if not mounted:
        return Abort(f"{loss}; no specimen is left under test")
    if "resistance" in run.signals:
        broken = [one for one in mounted if await _is_broken(run, one) and await _is_broken(run, one)]
        seen = "the crack detector shows the break"
        unknown = "the crack detector shows no break"
    else:
        softened = run.recall(memory.SOFTENED, 0)
        broken = mounted if softened and loss.sudden else []
        seen = f"it had softened by {softened} % before"
        unknown = "the bench has no crack detector"
        if broken:
            text = (
                "The break was concluded from the softening and the loss of force alone; inspect the board."
            )
            run.caveat("break from softening", text)
    if not broken:
        return Abort(
            f"{loss}; {unknown}, so the rig cannot tell a broken board from a broken linkage or a dead "
            "amplifier; inspect them, then resume"
        )
    for specimen in broken:
        run.fail(specimen, f"the board broke: the force was lost, and {seen}")
    for specimen in mounted:
        run.suspend(specimen, "the board broke at another place")
    run.stop_if_done()
    return Abort(f"{loss}; the board has broken, so the steps cannot go on")


async def _is_broken(run: RunContext, specimen: Specimen) -> bool:
    ohms = (await run.read("resistance", specimen, source="rig")).value
    flat = run.recall(memory.onset_key(specimen.id), {}).get("flat", math.inf)
    return bool(ohms >= _BROKEN_RESISTANCE * abs(flat))
