"""One round of readings during the test, and the handling of a string that has lost its current."""

from hil.record import memory
from hil.rigs.kinds.led_ageing.dead_sensors import invalidate_dead_sensors, warn_of_unread_leds
from hil.rigs.kinds.led_ageing.group import ProfileGroup, StringReading
from hil.rigs.kinds.led_ageing.hardware import LedAgeingHardware
from hil.rigs.kinds.led_ageing.reference import stored_references
from hil.rigs.kinds.led_ageing.strings import SeriesString
from hil.sequence.context import Abort, RunContext
from instruments.channels import Reading, Specimen

_MOST_REPEATS = 3


async def take_round(group: ProfileGroup) -> None:
    """Read and record a group's LEDs.

    Nothing is recorded before the last `await`, so a round is stored completely or not at all.
    """
    results = await _read_confirmed(group, group.measured_strings())
    invalidate_dead_sensors(group, results)
    await _record_results(group, results)
    warn_of_unread_leds(group, results)
    _note_currents(group, {string: result.current for string, result in results.items()})


async def check_lit_strings(group: ProfileGroup) -> None:
    """Check the currents between rounds, so that a string that has gone dark does not gain hours of life."""
    lit = [string for string in group.measured_strings() if string.level]
    currents = {string: await string.current() for string in lit}
    if dark := [string for string in lit if string.is_dark(currents[string].value)]:
        await _record_results(group, _off_level(await _read_confirmed(group, dark)))
    elif lit and not any(string.is_at_level(currents[string].value) for string in lit):
        # The next round finds the cause. Until then, these hours are not hours at the set current.
        group.run.note_missing_load(group.run.now() - group.current_seen_at)
        group.current_seen_at = group.run.now()
    _note_currents(group, currents)


def _note_currents(group: ProfileGroup, currents: dict[SeriesString, Reading]) -> None:
    stressed = [one for one in currents if any(map(group.run.is_under_test, group.leds_by_string[one]))]
    if stressed and not any(string.fault(currents[string]) for string in stressed):
        group.current_seen_at = group.run.now()


def _off_level(results: dict[SeriesString, StringReading]) -> dict[SeriesString, StringReading]:
    """Return the strings whose current is valid, but not at the set level."""
    return {
        string: result
        for string, result in results.items()
        if string.fault(result.current) and not result.current.problem
    }


async def _record_results(group: ProfileGroup, results: dict[SeriesString, StringReading]) -> None:
    off_level = _off_level(results)
    failed_leds = {string: _failed_leds(group, string, result) for string, result in off_level.items()}
    lost = [string for string in off_level if any(map(group.run.is_under_test, group.leds_by_string[string]))]
    if lost and not any(failed_leds.values()) and not await _is_any_lit(group):
        group.run.note_missing_load(group.run.now() - group.current_seen_at)
        raise Abort(
            f"{lost[0].fault(results[lost[0]].current)}, and no LED is the cause; "
            "check the cables and `voltage_limit`, then run `hil resume`"
        )
    for string, result in results.items():
        _record(group, string, result)
        if string in off_level:
            _take_out_of_test(group, string, result, failed_leds[string])


async def _read_confirmed(
    group: ProfileGroup, strings: list[SeriesString]
) -> dict[SeriesString, StringReading]:
    """Read the strings. A contact can flicker, so a fault is read again until it is the same twice."""
    results = await group.read(strings)
    suspected = dict.fromkeys(results, "")
    for _ in range(_MOST_REPEATS):
        latest = {string: _suspected_fault(group, string, results[string]) for string in suspected}
        suspected = {
            string: fault for string, fault in latest.items() if fault not in ("", suspected[string])
        }
        if not suspected:
            break
        # An LED that has failed already may be the one that opened.
        results |= await group.read(suspected, every_led=True)
    return results


def _suspected_fault(group: ProfileGroup, string: SeriesString, result: StringReading) -> str:
    if string.fault(result.current):
        return "current"
    failing = any(
        group.run.would_fail(signal, led, "", reading.value)
        for led in group.leds_by_string[string]
        for signal, reading in result.readings.get(led.position, {}).items()
    )
    return "failure" if failing else ""


async def _is_any_lit(group: ProfileGroup) -> bool:
    """Whether any string in the chamber has its current. Reference LEDs are outside, on other cables."""
    for string in group.rig.leds_by_string([led for led in group.run.specimens if not led.reference]):
        if string.level and not string.fault(await string.current()):
            return True
    return False


def _failed_leds(group: ProfileGroup, string: SeriesString, result: StringReading) -> list[Specimen]:
    """Return the LEDs that caused a string to lose its current.

    If the string is dark, only an open LED has a voltage across it. If some current still flows, the cause is
    an LED whose voltage meets a failure criterion.
    """
    run, reference = group.run, stored_references(group.run)

    def has_failed(led: Specimen) -> bool:
        volts = result.readings[led.position]["forward_voltage"].value
        if string.is_dark(result.current.value):
            return bool(volts > reference[led.position]["volts"])
        return run.would_fail("forward_voltage", led, "", volts)

    return [*filter(has_failed, group.leds_by_string[string])]


def _record(group: ProfileGroup, string: SeriesString, result: StringReading) -> None:
    run, fault = group.run, string.fault(result.current)
    for led in filter(run.is_measured, group.leds_by_string[string]):
        readings = result.readings.get(led.position, {})
        if not fault and "led_temperature" in readings and run.is_under_test(led):
            _note_temperature(run, led, readings["led_temperature"])
        for signal, reading in readings.items():
            is_invalid = fault and signal != "led_temperature"
            raw = reading.raw if signal == "light" or reading.problem else {"volts": reading.value}
            run.submit(signal, led, "", Reading.invalid(fault, raw) if is_invalid else reading)


def _take_out_of_test(
    group: ProfileGroup, string: SeriesString, result: StringReading, failed_leds: list[Specimen]
) -> None:
    run, is_dark = group.run, string.is_dark(result.current.value)
    names = " and ".join(led.id for led in failed_leds)
    for led in failed_leds:
        run.fail(led, "open circuit" if is_dark else "its forward voltage took the source to its limit")
    if failed_leds:
        cause = f"{names} {'opened' if is_dark else 'lowered the current of'} its string"
    else:
        cause = f"its string lost its current ({string.fault(result.current)})"
    for led in group.leds_by_string[string]:
        run.suspend(led, cause)


def _note_temperature(run: RunContext[LedAgeingHardware], led: Specimen, reading: Reading) -> None:
    if not reading.problem:
        key = memory.led_temperature_key(led.position)
        total, count = run.recall(key, (0.0, 0))
        run.remember(key, (total + reading.value, count + 1))
        run.note_stresses(led, temperature_C=round((total + reading.value) / (count + 1), 3))
