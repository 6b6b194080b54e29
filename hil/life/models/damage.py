"""Damage that adds up: Miner's sum, the rainflow count, and Stolkarts's model."""

import math
from collections.abc import Iterable
from typing import Annotated, NamedTuple

from rainflow import extract_cycles

from hil.life.models.definition import Input, model, require
from notation.problems import InputError


class Cycle(NamedTuple):
    """One cycle of a rainflow count. `range` is from valley to peak, and `count` is 1 or 0.5."""

    range: float
    mean: float
    count: float  # type: ignore[assignment]


def rainflow(history: Iterable[float], *, repeating: bool = False) -> list[Cycle]:
    """Count the cycles in a load history by the rainflow method of ASTM E1049.

    `history`: the loads in the order of time, in any one unit.
    `repeating`: whether the history repeats, which closes every cycle. Otherwise the ranges that are left
        over count as half cycles.
    """
    loads = [float(load) for load in history]
    for number, load in enumerate(loads, 1):
        if not math.isfinite(load):
            raise InputError(f"sample {number} is {load}; a history with a gap cannot be counted")
    if repeating and loads:
        top = loads.index(max(loads))
        loads = loads[top:] + loads[: top + 1]
    return [Cycle(span, mean, count) for span, mean, count, *_ in extract_cycles(loads) if span > 0]


def miner(blocks: Iterable[tuple[float, float]]) -> float:
    """The damage by Miner's rule, which is the sum of cycles / life. Failure is expected at 1.

    `blocks`: pairs of a number of cycles and the life at their load. A life may be `inf`.
    """
    return math.fsum(
        require("cycles", cycles, "zero or more") / (life if life == math.inf else require("life", life))
        for cycles, life in blocks
    )


@model("N = 1 / (1 / plastic_life + 1 / creep_life)", "Miner's rule, as in Formánek 2014, equation 49")
def creep_fatigue(
    *,
    plastic_life: Annotated[float, Input("cycles by a plastic model, such as solomon")],
    creep_life: Annotated[float, Input("cycles by a creep model, such as knecht-fox")],
) -> float:
    """Life when plastic strain and creep both do damage."""
    return 1 / miner([(1, plastic_life), (1, creep_life)])


@model(
    "N = (1 − (1 − final_damage)^(k + 1)) / ((k + 1) initial_rate)",
    "Stolkarts et al. 1998, as in Formánek 2014, equation 58 (with its power corrected)",
)
def stolkarts(
    *,
    initial_rate: Annotated[float, Input("L: damage of one cycle in undamaged solder")],
    final_damage: Annotated[float, Input("damage at failure", limit="from 0 to 1")],
    k: Annotated[float, Input("how strongly the damage so far raises the rate", limit="zero or more")],
) -> float:
    """Life when damage grows faster as sound material is lost."""
    return (1 - math.pow(1 - final_damage, k + 1)) / ((k + 1) * initial_rate)
