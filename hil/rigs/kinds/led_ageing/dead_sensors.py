"""Handles light sensors that have stopped working. They must not fail an LED, and must be reported."""

from collections import Counter

from hil.rigs.kinds.led_ageing.calibration import LEAST_VOLTS
from hil.rigs.kinds.led_ageing.group import ProfileGroup, StringReading
from hil.rigs.kinds.led_ageing.reference import stored_references
from hil.rigs.kinds.led_ageing.strings import SeriesString
from instruments.channels import Reading

# If this many conducting LEDs all read below this share of their first light, suspect the sensors.
_LEAST_DARK_LEDS, _DARK_SHARE = 3, 0.02
_MOST_INVALID_ROUNDS = 3


def invalidate_dead_sensors(group: ProfileGroup, results: dict[SeriesString, StringReading]) -> None:
    """Mark the light as invalid if all LEDs of a module or a profile conduct but read dark.

    The cause is then an amplifier or a plug, and not the LEDs.
    """
    reference = stored_references(group.run)
    conducting = {
        position: own
        for string, result in results.items()
        if not string.fault(result.current)
        for position, own in result.readings.items()
        if own["forward_voltage"].value >= LEAST_VOLTS and not own["light"].problem
    }
    dark = [at for at, own in conducting.items() if own["light"].value < _DARK_SHARE * reference[at]["lux"]]
    if len(dark) < _LEAST_DARK_LEDS:
        return
    sockets = group.rig.sockets
    read, unlit = (Counter(sockets[at].module for at in some) for some in (conducting, dark))
    for position in dark:
        module, own = sockets[position].module, conducting[position]
        if unlit == read or unlit[module] == read[module] >= _LEAST_DARK_LEDS:
            own["light"] = Reading.invalid(f"no sensor of {module} sees any light", own["light"].raw)


def warn_of_unread_leds(group: ProfileGroup, results: dict[SeriesString, StringReading]) -> None:
    """Warn of each LED whose light stays invalid. The engine warns only if no LED at all can be read."""
    run, unread = group.run, dict[str, list[str]]()
    for string, result in results.items():
        for led in filter(run.is_under_test, group.leds_by_string[string]):
            problem = string.fault(result.current) or result.readings[led.position]["light"].problem
            group.invalid_rounds[led.id] = group.invalid_rounds[led.id] + 1 if problem else 0
            if group.invalid_rounds[led.id] == _MOST_INVALID_ROUNDS:
                unread.setdefault(problem, []).append(led.id)
    for problem, names in unread.items():
        message = (
            f"the light of {', '.join(names)} was invalid {_MOST_INVALID_ROUNDS} times in a row ({problem}), "
            "so no failure can be seen; check the sensors and their wiring"
        )
        run.event("warning", signal="light", specimens=names, message=message)
