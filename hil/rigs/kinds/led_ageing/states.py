"""The states of Soltani et al. 2018. Each phase is active, then successful or in error.

The next phase can start only after a success.
"""

import contextlib
from collections.abc import Iterator

from hil.rigs.machine import RigMachine, Transition
from hil.sequence.context import Abort
from instruments.errors import InstrumentError

_CALIBRATED, _REFERENCED = "calibrating_temperature_successful", "calibrating_reference_successful"
# Each phase, with the trigger that begins it and the states that this is allowed in.
_PHASES = {
    "starting_up": ("start_up", ("running",)),
    "calibrating_temperature": ("calibrate_temperature", ("starting_up_successful",)),
    "calibrating_reference": ("calibrate_reference", (_CALIBRATED, _REFERENCED)),
    "running_test": ("run_test", (_REFERENCED, "running_test_successful")),
}

STATES = tuple(phase + ending for phase in _PHASES for ending in ("", "_successful", "_error"))
TRANSITIONS = (
    *(
        transition
        for phase, (trigger, sources) in _PHASES.items()
        for transition in (
            Transition(trigger, sources, phase),
            Transition("succeed", (phase,), f"{phase}_successful"),
            Transition("err", (phase,), f"{phase}_error"),
        )
    ),
    Transition("recall_leads", ("starting_up_successful",), _CALIBRATED),
    Transition("recall_reference", ("starting_up_successful",), _REFERENCED),
)
FORBIDDEN = {
    "starting_up": ("current", "temperature"),
    "calibrating_temperature": ("current", "temperature"),
    **{f"{phase}_error": ("current", "temperature") for phase in _PHASES},
}


@contextlib.contextmanager
def phase(machine: RigMachine, name: str) -> Iterator[None]:
    """Enter a phase for the `with` block, and leave it as successful or in error."""
    machine.fire(_PHASES[name][0])
    try:
        yield
    except (Abort, InstrumentError):
        if machine.state == name:
            machine.fire("err")
        raise
    machine.fire("succeed")
