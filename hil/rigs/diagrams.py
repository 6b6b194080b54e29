"""Prints the manual's page of state diagrams, drawn from the machines themselves."""

from collections.abc import Iterable

from hil.rigs.machine import RigMachine, Transition
from hil.rigs.rig import RIGS

_INTRODUCTION = """# States

Every rig shares one life cycle. Outputs can be driven only in `running` and in a rig's own states, and
`make_safe` leads out of each of those. `fault` is latched: only `hil resume` goes on from there.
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
