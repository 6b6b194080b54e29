"""The range of each interlock's signal, against its limit."""

from collections.abc import Sequence

from hil.evidence.parts import NOT_RECORDED, Part, Table, difference_unit
from hil.record.evidence import InterlockRange, Totals
from hil.record.facts import About
from notation.display import number, quantity
from notation.units import show_duration

_HEAD = ["Interlock", "Action", "Least", "Most", "Margin", "In warm-up and holds"]


def interlock_ranges(about: About, totals: Totals | None) -> Part:
    part, table = Part("Interlocks"), Table("interlocks", _HEAD, [2, 3, 4, 5])
    ranges = totals["interlocks"] if totals else []
    for one in ranges:
        shared = sum(other["text"] == one["text"] for other in ranges) > 1
        least, most = (quantity(value, one["unit"], 4) for value in one["in_steps"] or (None, None))
        margin = _margin(one)
        table.add(
            f"{one['signal']}, of: {one['text']}" if shared else one["text"],
            one["action"],
            least,
            "open circuit" if one["opened"] else most,
            quantity(margin, difference_unit(one["unit"]), 3),
            _span(one["warm_up"], one["unit"]),
            flagged=margin is not None and margin < 0,
        )
    seen = {one["text"] for one in ranges}
    for planned in about.get("interlocks", ()):
        if planned["text"] not in seen:
            table.add(planned["text"], planned["action"], *"––––")
    if not table.rows:
        part.notes.append("The sequence has no interlock.")
        return part
    part.table = table
    if not totals:
        part.notes.append(f"The range of each signal {NOT_RECORDED}")
        return part
    part.notes.append(
        "The least and the most are of the polls while the steps ran, so they miss a peak between polls. "
        "The margin is how near they came to the limit, and is negative if they passed it."
    )
    if totals["since_s"]:
        part.notes.append(f"The ranges begin at {show_duration(totals['since_s'])} of running time.")
    return part


def _margin(one: InterlockRange) -> float | None:
    if one["opened"] and one["above"] is not None:
        return float("-inf")
    if one["in_steps"] and one["above"] is not None:
        return one["above"] - one["in_steps"][1]
    return one["in_steps"][0] - one["below"] if one["in_steps"] and one["below"] is not None else None


def _span(ends: Sequence[float], unit: str) -> str:
    if not ends or number(ends[0]) == number(ends[1]):
        return quantity(ends[0] if ends else None, unit, 4)
    return f"{number(ends[0])} to {quantity(ends[1], unit, 4)}"
