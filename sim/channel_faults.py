"""Faults between an instrument and the plant: dead, stuck, drifting and tripping outputs, and bad sensors."""

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

from notation.problems import suggest
from notation.units import UnitError
from sim.device import Device
from sim.distortion import Channel, Distortion
from sim.faults import OUTPUT_FAULTS, Fault
from sim.plant import PlantWorld

# A plant's inputs are constant between two events, so a drift moves in this many steps.
_DRIFT_STEPS = 50


class ChannelWorld(PlantWorld, Protocol):
    """What these faults need of the simulated bench."""

    protections: dict[int, Callable[[], None]]

    def call_at(self, time: float, callback: Callable[[], None]) -> None: ...


def check_channel_fault(fault: Fault, world: ChannelWorld) -> None:
    """Raise ValueError if the fault names nothing that can have it."""
    key, named = ("output", fault.output) if fault.fault in OUTPUT_FAULTS else ("signal", fault.signal)
    if bool(named) == bool(fault.instrument) or (named and fault.channel):
        raise ValueError(
            f"{fault.fault} needs either a declared `{key}`, or an `instrument` and its `channel`"
        )
    if fault.fault.startswith("drifting") and fault.by is None:
        raise ValueError(f"{fault.fault} needs `by`, such as `by: -30 %`")
    if fault.signal:
        if fault.signal not in world.declared:
            raise ValueError(f"unknown signal {fault.signal!r}; {suggest(fault.signal, world.declared)}")
        return
    device, channels = _channels(fault, world)
    if fault.above is not None:
        units = {unit for channel in channels for unit in device.set_levels(channel)}
        if all(_trip_level(fault, unit) == math.inf for unit in units):
            raise ValueError(
                f"`above` must be a level that {device.name} puts out, in {' or '.join(sorted(units))}"
            )


def switch_channel_fault(fault: Fault, world: ChannelWorld, since: float | None) -> None:
    """Begin a fault that has been in force from the time `since`, or end it if that is None."""
    if fault.fault == "trip":
        world.protections.pop(id(fault), None)
        if since is not None:
            world.protections[id(fault)] = protect = partial(_protect, fault, *_channels(fault, world))
            protect()
    elif fault.fault in ("stuck_output", "frozen_reading"):
        distortions = _distortions(fault, world)
        _notify(fault, world)
        for distortion in distortions:
            distortion.holds += -1 if since is None else 1
        _notify(fault, world)
    elif since is None:
        _set_gain(fault, world, None)
    else:
        _drift(fault, world, since)


def _channels(fault: Fault, world: ChannelWorld) -> tuple[Device, list[Channel]]:
    if fault.output:
        outputs = {
            f"{name}.{key}": (device, key)
            for name, device in world.devices.items()
            for key in device.settings.declared_outputs
        }
        if fault.output not in outputs:
            raise ValueError(f"unknown output {fault.output!r}; {suggest(fault.output, outputs)}")
        device, key = outputs[fault.output]
        wanted: Channel | None = device.channel_of(key)
    elif fault.instrument in world.devices:
        device, wanted = world.devices[fault.instrument], fault.channel
    else:
        raise ValueError(
            f"unknown instrument {fault.instrument!r}; {suggest(fault.instrument or '', world.devices)}"
        )
    channels = list(device.output_channels() if fault.fault in OUTPUT_FAULTS else device.input_channels())
    if not channels or wanted not in (None, *channels):
        numbers = ", ".join(sorted(str(channel) for channel in channels if isinstance(channel, int)))
        fix = (
            f"its channels are {numbers}"
            if numbers
            else "name a declared signal or output, or another instrument"
        )
        raise ValueError(f"the simulated {device.name} cannot have {fault.fault} there; {fix}")
    return device, channels if wanted is None else [wanted]


def _distortions(fault: Fault, world: ChannelWorld) -> list[Distortion]:
    if fault.signal:
        return [world.declared[fault.signal].from_sensor]
    device, channels = _channels(fault, world)
    by_channel = device.to_load if fault.fault in OUTPUT_FAULTS else device.from_sensor
    return [by_channel[channel] for channel in channels]


def _notify(fault: Fault, world: ChannelWorld) -> None:
    if fault.fault in OUTPUT_FAULTS:
        _channels(fault, world)[0].faults_changed()


def _set_gain(fault: Fault, world: ChannelWorld, gain: float | None) -> None:
    for distortion in _distortions(fault, world):
        distortion.gains.pop(id(fault), None)
        if gain is not None:
            distortion.gains[id(fault)] = gain
        distortion.gain = math.prod(distortion.gains.values())
    _notify(fault, world)


def _drift(fault: Fault, world: ChannelWorld, since: float) -> None:
    """Set the gain for the present time, and schedule the next step. A dead output has drifted by -100 %."""
    world.advance()
    share = min((world.time - since) / fault.over, 1.0) if fault.over else 1.0
    _set_gain(fault, world, 1 + share * (-1 if fault.by is None else fault.by / 100))
    due = world.time + (fault.over or 0.0) / _DRIFT_STEPS
    if share < 1 and due < since + (fault.lasting or math.inf):
        world.call_at(due, partial(_drift, fault, world, since))


def _trip_level(fault: Fault, unit: str) -> float:
    try:
        return float(fault.above.to(unit))
    except UnitError:
        return math.inf


def _protect(fault: Fault, device: Device, channels: list[Channel]) -> None:
    levels = (pair for channel in channels for pair in device.set_levels(channel).items())
    if fault.above is None or any(level > _trip_level(fault, unit) for unit, level in levels):
        for channel in channels:
            device.trip(channel)
