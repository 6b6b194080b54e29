"""The life cycle that every rig shares, with the rig's own states inside it.

The machine is synchronous and does no I/O: the supervisor does the work of each state.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from transitions import Machine, MachineError

from hil.sequence.context import Abort

LIFE_CYCLE = ("idle", "checking", "running", "safing", "paused", "holding", "finished", "fault")
# No step runs in these states, but a rig may drive an output to reach the safe state or to read a signal.
_RIG_ONLY = ("idle", "checking", "safing", "holding")


class Transition(NamedTuple):
    """A change of state: `trigger` leads from any of `sources` to `destination`."""

    trigger: str
    sources: tuple[str, ...]
    destination: str


class RigMachine:
    """A rig's state, and the outputs that may be driven in it.

    A rig's own states are reached from `running`. A step can drive outputs only in `running` and in those.
    """

    def __init__(
        self,
        states: Sequence[str] = (),
        transitions: Sequence[Transition] = (),
        forbidden: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        active = ("running", *states)
        self.transitions = (
            Transition("check", ("idle", "paused", "holding"), "checking"),
            Transition("start", ("checking",), "running"),
            Transition("make_safe", ("idle", "checking", "paused", "holding", *active), "safing"),
            Transition("pause", ("safing",), "paused"),
            Transition("hold", ("safing",), "holding"),
            Transition("finish", ("safing",), "finished"),
            Transition("latch", ("safing",), "fault"),
            *transitions,
        )
        self.states = (*LIFE_CYCLE, *states)
        self.state = "idle"
        self.on_change: Callable[[str], None] = lambda state: None
        self._forbidden = {state: (forbidden or {}).get(state, ()) for state in active}
        self._machine = Machine(
            states=list(self.states),
            transitions=[[trigger, list(sources), to] for trigger, sources, to in self.transitions],
            initial="idle",
            auto_transitions=False,
            model=None,
        )
        self._model = _Model()
        self._machine.add_model(self._model)

    @property
    def is_active(self) -> bool:
        return self.state in self._forbidden

    def fire(self, trigger: str) -> None:
        try:
            self._machine.events[trigger].trigger(self._model)
        except MachineError:
            raise Abort(f"the rig cannot {trigger.replace('_', ' ')} while it is {self.state}") from None
        self.state = self._model.state
        self.on_change(self.state)

    def allows(self, output: str) -> bool:
        """Whether a step may drive this output now."""
        return output not in self._forbidden.get(self.state, (output,))

    def permit(self, output: str, *, by_rig: bool = False) -> None:
        """Raise Abort unless the present state lets a step, or the rig's own code, drive this output."""
        forbidden = self._forbidden.get(self.state)
        is_permitted = (by_rig and self.state in _RIG_ONLY) if forbidden is None else output not in forbidden
        if not is_permitted:
            raise Abort(f"{output} cannot be driven while the rig is {self.state}")


class _Model:
    state: str
