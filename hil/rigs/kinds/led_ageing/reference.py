"""Each LED's first readings, against which its later ones are judged."""

from typing import TypedDict

from hil.record import memory
from hil.sequence.context import RunContext
from notation.units import show


class LedReference(TypedDict):
    """One LED in the reference run. Old records hold these fields, so they must not change."""

    amps: float
    volts: float
    lux: float


def stored_references(run: RunContext) -> dict[str, LedReference]:
    """Each LED's reference, by position. It is empty until a person has accepted the reference run."""
    references: dict[str, LedReference] = run.recall(memory.LED_REFERENCE, {})
    return references


def describe_other_current(what: str, first: float, amps: float) -> str:
    before, now = (show(one * 1000, "mA") for one in (first, amps))
    return f"{what} would be read at {now}, but judged against a reference taken at {before}"
