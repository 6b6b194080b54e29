"""Finds the sensor of each output, and says what a run can know about its load."""

import asyncio
import contextlib
from collections.abc import Mapping

from hil.record.facts import LoadSummary
from hil.rigs.load_sensor import LoadSensor
from hil.rigs.rig import Rig
from hil.sequence.plan import Plan
from instruments.channels import Output, Signal
from instruments.errors import InstrumentError
from notation.units import show

# For a rig that states no sensor, so that nothing is known of its accuracy or its speed.
_DEFAULT_SHARE, _DEFAULT_SETTLING, _DEFAULT_GRACE = 0.5, 60.0, 3.0
# A load has gone if it is below this share of the largest, and is going if below this share of what it was.
_NO_LOAD, _FALLING, _FALL_POLLS = 0.25, 0.9, 240
_TEMPERATURES = ("°C", "degC", "K", "°F", "degF")


def find_sensors(rig: Rig) -> dict[str, LoadSensor]:
    """The sensors that the rig states. For its other outputs, a signal with the same name and unit serves."""
    sensors = {}
    for name in rig.outputs:
        if sensor := rig.load_sensors[name] if name in rig.load_sensors else _default_sensor(rig, name):
            sensors[name] = sensor
    return sensors


def _default_sensor(rig: Rig, name: str) -> LoadSensor | None:
    output, signal = rig.outputs[name], rig.signals.get(name)
    if not isinstance(signal, Signal) or signal.unit != output.unit or output.choices:
        return None
    if signal.energises or not signal.repeatable:
        return None
    largest = 0.0

    def tolerance(level: float) -> float:
        """Half of the largest load so far, so that a small valley needs no better accuracy than its peak."""
        nonlocal largest
        largest = max(largest, abs(level - output.safe))
        return _DEFAULT_SHARE * largest

    advice = "check the rig, or give the level more time"
    return LoadSensor(
        f"the signal {name}",
        signal.read,
        tolerance,
        _DEFAULT_SETTLING,
        _DEFAULT_GRACE,
        advice,
        shows_return=True,
    )


def must_vanish(rig: Rig, name: str) -> bool:
    """Whether the engine confirms that this load ends with the safe state.

    A rig that states its sensors does that itself. Heat and humidity may linger in a safe bench.
    """
    unit = rig.outputs[name].unit
    return name not in rig.load_sensors and "%" not in unit and unit not in _TEMPERATURES


async def stays_on(sensor: LoadSensor, output: Output, largest: float) -> str:
    """Say what the sensor shows if the load does not begin to fall. Only a valid reading can show that."""
    first = None
    with contextlib.suppress(InstrumentError):
        for _ in range(_FALL_POLLS):
            reading = await sensor.read()
            load = abs(reading.value - output.safe)
            first = first or load
            if not (load > _NO_LOAD * largest and load > _FALLING * first):
                return ""
            await asyncio.sleep(sensor.settling / _FALL_POLLS)
        return f"{sensor.name} still shows {show(reading.value, output.unit, digits=3)}"
    return ""


def describe_load(plan: Plan, rig: Rig) -> dict[str, LoadSummary]:
    """For each output that the plan drives, the best evidence that the bench has of its level."""
    sensors, load = find_sensors(rig), dict[str, LoadSummary]()
    for name, output in plan.bench.outputs.items():
        by_steps = name in rig.load_sensors and name not in sensors
        if name not in plan.driven and not by_steps:
            continue
        summary = load[name] = LoadSummary(evidence="assumed", unit=output.unit, sensor="")
        if name in sensors:
            summary["evidence"], summary["sensor"] = "measured", sensors[name].name
        elif by_steps:
            summary["evidence"], summary["sensor"] = "measured", "the rig's own steps"
        elif name in rig.read_back or (name not in rig.outputs and output.reads_back):
            summary["evidence"] = "read back"
    return load


def assumption(load: Mapping[str, LoadSummary]) -> str:
    """A sentence that names the load of which there is no evidence. It is empty if there is none such."""
    if not load:
        return "the load is assumed, because no step drives an output"
    if names := [name for name, one in load.items() if one["evidence"] == "assumed"]:
        return f"the load is assumed for {', '.join(names)}, because nothing measures it or reads it back"
    return ""
