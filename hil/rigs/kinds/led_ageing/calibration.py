"""The calibrations before the test: the Pt100s' leads, and each LED's reference light and voltage."""

import math
from collections.abc import Sequence
from statistics import fmean

from calibration.sensors.rtd import rtd_ratio
from hil.record import memory
from hil.rigs.kinds.led_ageing.group import ProfileGroup, StringReading
from hil.rigs.kinds.led_ageing.hardware import LedAgeingHardware
from hil.rigs.kinds.led_ageing.reference import LedReference
from hil.rigs.kinds.led_ageing.sensors import PT100
from hil.rigs.kinds.led_ageing.states import phase
from hil.rigs.kinds.led_ageing.strings import SeriesString
from hil.sequence.concurrency import together
from hil.sequence.context import Abort, RunContext
from instruments.channels import Specimen
from notation.units import convert, show

_AMBIENT_READINGS = 10
_TRIES = 3
# In ohms. Less means that the sensor is colder than the air, and more is too much for a multiplexer.
_LEAST_LEADS, _MOST_LEADS = -0.5, 300.0
# A working LED gives at least this many times its dark reading, this many lux and this many volts.
_LEAST_CONTRAST, _LEAST_LUX, LEAST_VOLTS = 2.0, 1.0, 0.5
_LISTED = 8


def on_two_wires(rig: LedAgeingHardware, specimens: Sequence[Specimen]) -> list[Specimen]:
    """Return the LEDs whose Pt100 leads are calibrated.

    Reference LEDs are left out, because they are outside the chamber.
    """
    sockets = rig.sockets if rig.settings.pt100_wires == "2" else {}
    return [
        led
        for led in specimens
        if not led.reference and led.position in sockets and "pt100" in sockets[led.position].taps
    ]


def _abort_with_faults(what: str, faults: list[str]) -> Abort:
    more = f"; and {len(faults) - _LISTED} more" if faults[_LISTED:] else ""
    return Abort(f"{what}: {'; '.join(faults[:_LISTED])}{more}; repair this, then run `hil resume`")


async def calibrate_leads(run: RunContext[LedAgeingHardware], ambient: str, settle: float) -> None:
    """Measure the resistance of the Pt100s' leads.

    LEDs that are off have the air's temperature, so any further resistance is that of the leads.
    """
    rig = run.rig
    leds = on_two_wires(rig, run.specimens)
    with phase(rig.machine, "calibrating_temperature"):
        leads: dict[str, float] = {}
        if leds:
            await run.sleep_until(run.now() + settle)
            for _ in range(_TRIES):
                leads, faults = await _measure_leads(run, leds, ambient)
                if not faults:
                    break
            else:
                raise _abort_with_faults("the temperature calibration failed", faults)
            span = f"{min(leads.values()):.3f} to {max(leads.values()):.3f} Ω"
            run.event("leads_calibrated", ohms=leads, message=f"the Pt100s' leads have {span}")
        rig.sensors.leads = leads
        run.remember(memory.LED_LEADS, leads)
    run.commit()


async def _measure_leads(
    run: RunContext[LedAgeingHardware], leds: list[Specimen], ambient: str
) -> tuple[dict[str, float], list[str]]:
    rig = run.rig
    readings = [await run.read(ambient, source="calibration") for _ in range(_AMBIENT_READINGS)]
    if not (valid := [reading.value for reading in readings if math.isfinite(reading.value)]):
        return {}, [f"{ambient} cannot be read ({readings[-1].problem or 'open circuit'})"]
    air = convert(fmean(valid), run.signals[ambient].unit, "°C")
    expected = PT100 * rtd_ratio(air)
    raw = await rig.sensors.read([rig.sockets[led.position] for led in leds], ["led_temperature"])
    leads, faults = {}, []
    for led in leds:
        reading = raw[led.position, "pt100"]
        leads[led.position] = reading.value - expected
        if not _LEAST_LEADS <= leads[led.position] <= _MOST_LEADS:
            found = (
                "is open" if math.isinf(reading.value) else f"has {show(reading.value, 'Ω')} at {air:.1f} °C"
            )
            found = f"cannot be read ({reading.problem})" if reading.problem else found
            faults.append(f"the Pt100 of {led.id} {found}")
    return leads, faults


async def calibrate_reference(
    run: RunContext[LedAgeingHardware], groups: Sequence[ProfileGroup], settle: float
) -> None:
    """Take the reference readings. They become the baselines once a person has accepted them.

    The LEDs are off while the prompt waits.
    """
    rig = run.rig
    while True:
        with phase(rig.machine, "calibrating_reference"):
            results = await _reference_run(run, groups, settle)
        found = {position: own for result in results.values() for position, own in result.readings.items()}
        light, volts = (
            [own[signal].value for own in found.values()] for signal in ("light", "forward_voltage")
        )
        question = (
            f"The reference run of {len(found)} LEDs gave {min(light):.0f} to {max(light):.0f} lx "
            f"and {min(volts):.3f} to {max(volts):.3f} V. Start the test?"
        )
        if await run.ask(question, ("continue", "repeat")) == "continue":
            break
    reference: dict[str, LedReference] = {}
    for group in groups:
        for led in (led for leds in group.leds_by_string.values() for led in leds):
            own = found[led.position]
            for signal, reading in own.items():
                run.submit(signal, led, "", reading)
            reference[led.position] = {
                "amps": group.profile.measuring_current,
                "volts": own["forward_voltage"].value,
                "lux": own["light"].value,
            }
    run.remember(memory.LED_REFERENCE, reference)


async def _reference_run(
    run: RunContext[LedAgeingHardware], groups: Sequence[ProfileGroup], settle: float
) -> dict[SeriesString, StringReading]:
    rig = run.rig
    raw = await rig.sensors.read([rig.sockets[led.position] for led in run.specimens], ["light"])
    dark = {led.position: rig.sensors.convert("light", led.position, raw).value for led in run.specimens}
    results: dict[SeriesString, StringReading] = {}
    faults: list[str] = []
    origin = run.now()

    async def take(group: ProfileGroup) -> None:
        await group.play(origin, origin + group.profile.settled_instant(settle))
        for _ in range(_TRIES):
            latest = await group.read(group.leds_by_string, every_led=True)
            found = [
                fault
                for string in latest
                for fault in _faults(string, group.leds_by_string[string], latest[string], dark)
            ]
            if not found:
                break
        faults.extend(found)
        results.update(latest)
        for string, leds in group.leds_by_string.items():
            for led in leds:
                for signal, reading in latest[string].readings[led.position].items():
                    run.submit(signal, led, "", reading, "reference")
            await string.drive(0.0)

    rig.stress.switch(True)
    try:
        await together([take(group) for group in groups])
        rig.stress.switch(False)
        if faults:
            raise _abort_with_faults("the reference run failed", faults)
    except BaseException:
        # Only a reference run that was completed shows that the LEDs were lit.
        run.note_missing_load(run.now() - origin)
        raise
    return results


def _faults(
    string: SeriesString, leds: list[Specimen], result: StringReading, dark: dict[str, float]
) -> list[str]:
    if fault := string.fault(result.current):
        return [f"{fault}, so check the wiring of {string.name} and `voltage_limit`"]
    faults = []
    for led in leds:
        light, volts = (result.readings[led.position][signal] for signal in ("light", "forward_voltage"))
        if problem := light.problem or volts.problem:
            faults.append(f"{led.id} cannot be read ({problem})")
        elif not LEAST_VOLTS <= volts.value < math.inf:
            faults.append(f"{led.id} has {volts.value:.3f} V, so it is shorted or its taps are swapped")
        elif light.value < _LEAST_LUX or light.value < _LEAST_CONTRAST * dark[led.position]:
            unlit = f"{dark[led.position]:.0f} lx when off"
            faults.append(f"{led.id} gives {light.value:.0f} lx, and {unlit}, so check its fibre")
    return faults
