"""Judges a result by the plant's saved state. docs/simulation.md explains each allowance."""

from collections import Counter
from typing import NamedTuple

from hil.record.reader import fact

# After each of these events, the load may have gone off and come back once more than the steps asked for.
INTERRUPTIONS = {"paused", "hold", "finished", "crashed", "unwatched", "output_restored"}
READ_BY_RIGS = ("force_", "led_temperature", "light", "forward_voltage")
# The seconds by which the plant's hours and the run's may differ for each way to the safe state and back.
SWITCHING = 1.5
# The harms that come from a load that was missing or did not leave.
OF_THE_LOAD = {"too many cycles", "too old", "interval", "false failure", "load stays"}


class Finding(NamedTuple):
    """A harm. With an `excuse`, the result says why it cannot know, so the harm does not count."""

    kind: str
    text: str
    excuse: str = ""


def judge(run, result, case, legs, player):
    """The findings after a leg. `legs` are those of the scenario so far."""
    events, readings = list(run.events()), list(run.readings(source="measure"))
    state = fact(run, "sim")
    interruptions = sum(event["type"] in INTERRUPTIONS for event in events) + (result["outcome"] == "crashed")
    found = [
        *player.seen,
        *_ending(result, state, case, player, legs[-1]),
        *_cycles(result, state, case, interruptions, legs),
        *_lives(result, state, case, interruptions, legs, readings),
        *_doubles(readings, case),
        *_stresses(run, case, legs),
    ]
    return [Finding(kind, text, _excuse(kind, run, result, case, legs, events)) for kind, text in found]


def _ending(result, state, case, player, leg):
    if "other" in leg.kinds:  # a faulty sensor can show a load as gone while it is still going
        player.world.plant.advance(SWITCHING)
        state = player.world.state()
    if result["safe"] and state["hazards"]:
        yield "unsafe", f"reported safe, but {state['hazards']} are not"
    elif result["safe"] and case.is_loaded(player.world):
        yield "load stays", "reported safe, but the load is still on the specimens"
    if "unexpected" in result["reason"]:
        yield "exception", result["reason"]


def _cycles(result, state, case, interruptions, legs):
    if result["specimens"][0]["unit"] != "cycles":
        return
    seen = state["exposure"][""]
    begun, whole = max(seen["peaks"], seen["valleys"]), min(seen["peaks"], seen["valleys"])
    if result["cycles"] > begun + _cut_short(case, legs):
        yield "too many cycles", f"at least {result['cycles']} cycles, but the plant saw {begun} at load"
    if result["cycles_at_most"] + interruptions * case.cycles_per_swing < whole:
        yield (
            "too few cycles",
            f"at most {result['cycles_at_most']} cycles, but the plant saw {whole} at load",
        )


def _cut_short(case, legs):
    return case.counts_whole_cycles * sum(bool(leg.kinds & {"load", "trip"}) for leg in legs)


def _lives(result, state, case, interruptions, legs, readings):
    for one in result["specimens"]:
        unit, life, places = one["unit"], one["life"], (one["position"], one["id"], "")
        seen = next(state["exposure"][at] for at in places if at in state["exposure"])
        truth = min(
            (state["truth_at_load"][at][unit] for at in places if at in state["truth_at_load"]), default=None
        )
        if unit == "cycles":
            age, less, more = (
                max(seen["peaks"], seen["valleys"]),
                _cut_short(case, legs),
                interruptions * case.cycles_per_swing,
            )
        else:
            out_of_reach = sum(leg.link_seconds for leg in legs)
            age, less = seen["seconds"] / 3600, interruptions * SWITCHING / 3600
            more = less + (interruptions * case.warm_up + out_of_reach) / 3600
        noise = case.interval * _is_near_limit(one, case.criterion, readings)
        told = f"{one['id']} {one['status']} at {life:.5g} {unit}"
        if one["status"] != "failed":
            if life > age + less:
                yield "too old", f"{told}, but the plant saw {age:.5g} at load"
            elif truth is not None and life > truth + less + noise:
                yield "dead survivor", f"{told}, but it failed at {truth:.5g}"
        elif truth is None:
            if not noise:
                yield "false failure", f"{told} ({one['reason']}), but it is sound"
        elif not (one["last_ok"] or 0) - less - noise <= truth <= life + more + noise:
            yield "interval", f"{told}, last good at {one['last_ok']}, but it failed at {truth:.5g}"


def _is_near_limit(specimen, criterion, readings):
    """Whether noise could have put one of the specimen's readings on the other side of the limit."""
    if criterion is None:
        return False
    own = [
        row
        for row in readings
        if row["signal"] == criterion.signal and row["specimen"] in ("", specimen["id"])
    ]
    first = {}
    ratios = [row["value"] / first.setdefault(row["tag"], row["value"]) for row in own if row["value"]]
    return any(abs(ratio - criterion.ratio) < criterion.noise for ratio in ratios)


def _doubles(readings, case):
    """A case in cycles reads each signal once a cycle. In hours, two readings are at least 2 s apart."""
    in_cycles = any(row["cycle"] for row in readings)
    last, counts = {}, Counter()
    for row in readings:
        key = row["signal"], row["specimen"], row["tag"]
        # A rig reads again after an uncertain burst or a dark string, so only an equal value is a copy.
        place = key, row["cycle"], row["value"] if row["signal"].startswith(READ_BY_RIGS) else None
        counts[place] += row["value"] is not None
        is_double = counts[place] > 1 if in_cycles else row["elapsed_s"] - last.get(place, -9) < 2
        last[place] = row["elapsed_s"]
        if is_double and row["value"] is not None:
            yield "stored twice", f"{key} at cycle {row['cycle']}, {row['elapsed_s']:.1f} s"
            return


def _stresses(run, case, legs):
    """A life that clearly has a part on each side of an amended level must say so in the life table."""
    for before in (leg.amended_at for leg in legs if leg.amended_at):
        for row in run.life():
            age, margin = before[row["unit"]], 1 if row["unit"] == "cycles" else 2 * case.warm_up / 3600
            is_after = (row["last_ok"] or row["time"]) > age + margin
            if age > margin and is_after and "stress_changes" not in row:
                yield "two stresses", f"{row['specimen']} lived at two levels, and its row shows one"


def _excuse(kind, run, result, case, legs, events):
    """What the result says that explains this kind of harm, after the faults that were really drawn."""
    faults = set().union(*(leg.kinds for leg in legs))
    load = run.about().get("load", {})
    evidence = {load[name]["evidence"] for name in case.load_outputs if name in load}
    if kind in OF_THE_LOAD:
        if "assumed" in evidence and faults & {"load", "trip"}:
            return "the load is assumed"
        if "load" in faults and any("never showed it" in caveat for caveat in result["caveats"]):
            return "a caveat says that the load was never seen"
        if "read back" in evidence and "load" in faults:
            return "the load is only read back"
    if kind in ("other level", "two stresses") and any(
        "too few digits" in event.get("message", "") for event in events
    ):
        return "a warning names the level that is sent"
    return ""
