"""Prints the manual's page of state diagrams, from the rigs' own state machines."""

from collections.abc import Iterable

from hil.rigs.machine import RigMachine, Transition
from hil.rigs.rig import RIGS

_INTRODUCTION = """# States

Every rig has the same life cycle. A step can drive an output only in `running` and in the rig's own states.
`make_safe` leads out of each of these. A run stays in `fault` until you use `hil resume`.

A rig's own code can also drive an output in `idle`, `checking`, `safing` and `holding`, to read a signal or
to reach the safe state. It can write an output's safe level in every state.

`python -m hil.rigs.diagrams` prints this page."""


def _diagram(title: str, first: str, transitions: Iterable[Transition]) -> str:
    arrows = (
        f"    {source} --> {to}: {trigger}" for trigger, sources, to in transitions for source in sources
    )
    return "\n".join(
        [f"## {title}\n", "```mermaid", "stateDiagram-v2", f"    [*] --> {first}", *arrows, "```"]
    )


def page() -> str:
    rigs = [rig for rig in map(RIGS.find, sorted(RIGS.built_in())) if rig.transitions]
    own = (_diagram(rig.kind, "running", rig.transitions) for rig in rigs)
    return "\n\n".join([_INTRODUCTION, _diagram("The life cycle", "idle", RigMachine().transitions), *own])


if __name__ == "__main__":
    print(page())
