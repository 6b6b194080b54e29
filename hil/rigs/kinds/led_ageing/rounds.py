"""One round of readings in the test, and what a string without its current means for its LEDs."""

from hil.rigs.kinds.led_ageing.calibration import REFERENCE
from hil.rigs.kinds.led_ageing.dead_sensors import void_dead_sensors, warn_of_unseen
from hil.rigs.kinds.led_ageing.group import Group, Look
from hil.rigs.kinds.led_ageing.strings import String
from hil.sequence.context import Abort, RunContext
from instruments.channels import Reading, Specimen

_SECOND_LOOKS = 3


async def take_round(group: Group) -> None:
    """Nothing is recorded before the last `await`, so a round is on record whole or not at all."""
    looks = await _confirmed_looks(group, group.wanted())
    void_dead_sensors(group, looks)
    await _conclude(group, looks)
    warn_of_unseen(group, looks)


async def look_in(group: Group) -> None:
    """Between rounds that are far apart, so that a dark string is not credited with the hours."""
    lit = [string for string in group.wanted() if string.level]
    if dark := [string for string in lit if string.is_dark((await string.current()).value)]:
        await _conclude(group, _starved(await _confirmed_looks(group, dark)))


def _starved(looks: dict[String, Look]) -> dict[String, Look]:
    return {
        string: look
        for string, look in looks.items()
        if string.fault(look.current) and not look.current.problem
    }


async def _conclude(group: Group, looks: dict[String, Look]) -> None:
    starved = _starved(looks)
    culprits = {string: _culprits(group, string, look) for string, look in starved.items()}
    lost = [string for string in starved if any(map(group.run.is_under_test, group.loads[string]))]
    if lost and not any(culprits.values()) and not await _is_any_lit(group):
        raise Abort(
            f"{lost[0].fault(looks[lost[0]].current)}, and no LED is the cause; "
            "check the cables and `voltage_limit`, then run `hil resume`"
        )
    for string, look in looks.items():
        _record(group, string, look)
        if string in starved:
            _retire(group, string, look, culprits[string])


async def _confirmed_looks(group: Group, strings: list[String]) -> dict[String, Look]:
    """A contact can flicker, so bad news must be the same twice in a row."""
    looks = await group.look(strings)
    news = dict.fromkeys(looks, "")
    for _ in range(_SECOND_LOOKS):
        latest = {string: _bad_news(group, string, looks[string]) for string in news}
        news = {string: bad for string, bad in latest.items() if bad not in ("", news[string])}
        if not news:
            break
        # An LED that has failed already may be the one that opened.
        looks |= await group.look(news, every_led=True)
    return looks


def _bad_news(group: Group, string: String, look: Look) -> str:
    if string.fault(look.current):
        return "current"
    failing = any(
        group.run.would_fail(signal, led, "", reading.value)
        for led in group.loads[string]
        for signal, reading in look.readings.get(led.position, {}).items()
    )
    return "failure" if failing else ""


async def _is_any_lit(group: Group) -> bool:
    """A reference is outside the chamber, and says nothing of the cables into it."""
    for string in group.rig.loads([led for led in group.run.specimens if not led.reference]):
        if string.level and not string.fault(await string.current()):
            return True
    return False


def _culprits(group: Group, string: String, look: Look) -> list[Specimen]:
    """In a dark string, only an open LED has a voltage. In a dim one, it is an LED whose voltage fails it."""
    run, reference = group.run, group.run.recall(REFERENCE)

    def is_culprit(led: Specimen) -> bool:
        volts = look.readings[led.position]["forward_voltage"].value
        if string.is_dark(look.current.value):
            return bool(volts > reference[led.position]["volts"])
        return run.would_fail("forward_voltage", led, "", volts)

    return [*filter(is_culprit, group.loads[string])]


def _record(group: Group, string: String, look: Look) -> None:
    run, fault = group.run, string.fault(look.current)
    for led in filter(run.is_measured, group.loads[string]):
        readings = look.readings.get(led.position, {})
        if not fault and "led_temperature" in readings and run.is_under_test(led):
            _note_temperature(run, led, readings["led_temperature"])
        for signal, reading in readings.items():
            void = fault and signal != "led_temperature"
            raw = reading.raw if signal == "light" or reading.problem else {"volts": reading.value}
            run.submit(signal, led, "", Reading.invalid(fault, raw) if void else reading)


def _retire(group: Group, string: String, look: Look, culprits: list[Specimen]) -> None:
    run, is_dark = group.run, string.is_dark(look.current.value)
    names = " and ".join(led.id for led in culprits)
    for led in culprits:
        run.fail(led, "open circuit" if is_dark else "its forward voltage took the source to its limit")
    if culprits:
        cause = f"{names} {'opened' if is_dark else 'starved'} its string"
    else:
        cause = f"its string lost its current ({string.fault(look.current)})"
    for led in group.loads[string]:
        run.suspend(led, cause)


def _note_temperature(run: RunContext, led: Specimen, reading: Reading) -> None:
    if not reading.problem:
        key = f"led temperature {led.position}"
        total, count = run.recall(key, (0.0, 0))
        run.remember(key, (total + reading.value, count + 1))
        run.note_stresses(led, temperature_C=round((total + reading.value) / (count + 1), 3))
