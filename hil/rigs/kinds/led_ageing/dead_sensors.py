"""Light sensors that have stopped seeing, which must neither fail an LED nor go unnoticed."""

from collections import Counter

from hil.rigs.kinds.led_ageing.calibration import LEAST_VOLTS, REFERENCE
from hil.rigs.kinds.led_ageing.group import Group, Look
from hil.rigs.kinds.led_ageing.strings import String
from instruments.channels import Reading

# This many LEDs that conduct do not fall below this share of their light between two readings, all at once.
_TOGETHER, _DARK = 3, 0.02
_ROUNDS_UNSEEN = 3


def void_dead_sensors(group: Group, looks: dict[String, Look]) -> None:
    """Where a whole module or profile conducts and yet is dark, an amplifier or a plug is the cause."""
    reference = group.run.recall(REFERENCE)
    conducting = {
        position: own
        for string, look in looks.items()
        if not string.fault(look.current)
        for position, own in look.readings.items()
        if own["forward_voltage"].value >= LEAST_VOLTS and not own["light"].problem
    }
    dark = [at for at, own in conducting.items() if own["light"].value < _DARK * reference[at]["lux"]]
    if len(dark) < _TOGETHER:
        return
    sockets = group.rig.sockets
    read, unlit = (Counter(sockets[at].module for at in some) for some in (conducting, dark))
    for position in dark:
        module, own = sockets[position].module, conducting[position]
        if unlit == read or unlit[module] == read[module] >= _TOGETHER:
            own["light"] = Reading.invalid(f"no sensor of {module} sees any light", own["light"].raw)


def warn_of_unseen(group: Group, looks: dict[String, Look]) -> None:
    """The engine warns only if no LED at all can be read."""
    run, unseen = group.run, dict[str, list[str]]()
    for string, look in looks.items():
        for led in filter(run.is_under_test, group.loads[string]):
            problem = string.fault(look.current) or look.readings[led.position]["light"].problem
            group.unseen[led.id] = group.unseen[led.id] + 1 if problem else 0
            if group.unseen[led.id] == _ROUNDS_UNSEEN:
                unseen.setdefault(problem, []).append(led.id)
    for problem, names in unseen.items():
        message = (
            f"the light of {', '.join(names)} was invalid {_ROUNDS_UNSEEN} times in a row ({problem}), "
            "so no failure can be seen; check the sensors and their wiring"
        )
        run.event("warning", signal="light", specimens=names, message=message)


def suspend_unseen(group: Group) -> None:
    """At the end. Hours in which no failure could have been seen are not hours survived."""
    for leds in group.loads.values():
        for led in leds:
            if group.unseen[led.id] >= _ROUNDS_UNSEEN:
                group.run.suspend_unread(led, "light", "its light could not be read from then on")
