"""Draws a scenario from a seed: a case, and its legs, each from a start or a resume to an ending."""

from dataclasses import dataclass, field
from typing import NamedTuple

from support.scenarios.generic import Generic
from support.scenarios.plug_in import PlugIn
from support.scenarios.rigs import LedAgeing, Pneumatic, Shaker, ThermalShock

# The cheap rigs come more often.
WEIGHTS = {Generic: 38, PlugIn: 14, Pneumatic: 12, Shaker: 12, ThermalShock: 12, LedAgeing: 12}
LINK_FAULTS = ("timeout", "late_reply", "split_reply", "garbage", "disconnect", "power_cycle")
MOST_LEGS = 4


class Action(NamedTuple):
    """A `pause`, `stall`, `sleep`, `stop` or `kill`, `after` so many seconds of the leg.

    `lasting` is how long it takes, or how long the outputs outlive a killed controller.
    """

    kind: str
    after: float
    lasting: float = 0.0
    meddles: bool = False


@dataclass
class Leg:
    faults: list[str] = field(default_factory=list)  # as in a fault file
    kinds: set[str] = field(default_factory=set)  # of "load", "trip" and "other"
    disturbed_from: float = float("inf")  # from this time a fault can take the load away
    link_seconds: float = 0.0  # how long instruments are out of reach
    broken: tuple[str, float] | None = None  # a fault of a specimen, and its time
    amended_at: dict[str, float] | None = None  # the plant's age, if the leg began with a new level
    actions: list[Action] = field(default_factory=list)


def draw_case(chance):
    case = chance.choices(list(WEIGHTS), list(WEIGHTS.values()))[0](chance)
    case.links = (
        f"links: {{on_loss: {chance.choice(['abort', 'hold'])}, retry_for: 10 s, hold_timeout: 2 min}}\n"
    )
    return case


def draw_leg(chance, case, earlier, now):
    """A leg has at most one fault of the plant or its sensors: no controller can see through two at once."""
    number = len(earlier)
    leg, span = Leg(), case.seconds / (1 + number)

    def add(fault, lasting, kind=None):
        at = now + chance.uniform(0.5, span)
        leg.faults.append(f"{{fault: {fault}, at: {at:.3f} s{f', for: {lasting:.3f} s' if lasting else ''}}}")
        if kind:
            leg.kinds.add(kind)
            leg.disturbed_from = min(leg.disturbed_from, at - 0.001)

    for _ in range(chance.choice((0, 0, 1) if number else (0, 1, 1, 2, 3))):
        fault, lasting = chance.choice(LINK_FAULTS), 10 ** chance.uniform(-1.5, 1.6) * (chance.random() < 0.6)
        add(
            f"{fault}, instrument: {chance.choice(case.instruments)}",
            lasting,
            "trip" * (fault == "power_cycle"),
        )
        leg.link_seconds += lasting + 5
    if earlier and earlier[-1].broken and earlier[-1].broken[1] <= now:
        leg.broken = earlier[-1].broken
    elif case.breaks and not number and chance.random() < 0.1:
        leg.broken = chance.choice(case.breaks), round(now + chance.uniform(0.5, span), 3)
    if leg.broken:
        leg.faults.append(f"{{fault: {leg.broken[0]}, at: {leg.broken[1]} s}}")
    elif chance.random() < (0.15 if number else 0.6):
        kind = chance.choice(("load", "load", "trip", "trip", "other"))
        fault = chance.choice(
            {"load": case.load_faults, "trip": case.trips, "other": case.other_faults}[kind]
        )
        passes = kind != "trip" and chance.random() < 0.25
        add(fault, chance.uniform(0.3, 0.6) * span * passes, kind)
    for _ in range(chance.choice((0, 0, 1) if number else (0, 0, 1, 1, 2))):
        kind = chance.choices(("stall", "sleep", "pause"), (1, 1, 8))[0]
        lasting = chance.uniform(5, 40) if kind == "pause" else chance.uniform(40, 200)
        leg.actions.append(Action(kind, chance.uniform(0, span), lasting, chance.random() < 0.5))
    if chance.random() < (0.1 if number else 0.35):
        leg.actions.append(
            Action(chance.choice(("stop", "kill")), chance.uniform(0.3, span), chance.uniform(0, 1))
        )
    return leg
