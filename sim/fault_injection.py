"""Checks the faults of a scenario against a simulated bench, and switches them on and off in time."""

import math
from typing import Protocol

from notation.problems import suggest
from sim.channel_faults import ChannelWorld, check_channel_fault, switch_channel_fault
from sim.faults import INSTRUMENT_FAULTS, OUTPUT_FAULTS, READING_FAULTS, REPLY_FAULTS, STUCK, Fault
from sim.links.wire import ReplyFault
from sim.plant import Plant

_CHANNEL_FAULTS = (*OUTPUT_FAULTS, *READING_FAULTS)
_DRIFTS = ("drifting_output", "drifting_reading")
# The faults that take each key.
_KEYS = {
    "instrument": (*INSTRUMENT_FAULTS, *_CHANNEL_FAULTS),
    "channel": _CHANNEL_FAULTS,
    "output": OUTPUT_FAULTS,
    "signal": (STUCK, *READING_FAULTS),
    "value": (STUCK,),
    "by": _DRIFTS,
    "over": _DRIFTS,
    "above": ("trip",),
}


class FaultWorld(ChannelWorld, Protocol):
    """What a fault needs of the simulated bench."""

    plant: Plant


def check_fault(fault: Fault, world: FaultWorld) -> None:
    """Raise ValueError if this bench cannot have this fault."""
    known = (*INSTRUMENT_FAULTS, *OUTPUT_FAULTS, *READING_FAULTS, STUCK, *world.plant.faults)
    if fault.fault not in known:
        raise ValueError(f"unknown fault {fault.fault!r}; {suggest(fault.fault, known)}")
    for key, takers in _KEYS.items():
        if getattr(fault, key) is not None and fault.fault not in takers:
            raise ValueError(f"{fault.fault} takes no `{key}`; remove it")
    if fault.fault in _CHANNEL_FAULTS:
        check_channel_fault(fault, world)
    if fault.fault in INSTRUMENT_FAULTS and fault.instrument not in world.devices:
        raise ValueError(
            f"{fault.fault} needs an `instrument`; {suggest(fault.instrument or '', world.devices)}"
        )
    if fault.position and world.positions and fault.position not in world.positions:
        raise ValueError(f"unknown position {fault.position!r}; {suggest(fault.position, world.positions)}")
    if fault.fault == STUCK:
        if fault.signal not in world.declared or fault.value is None:
            fix = suggest(fault.signal or "", world.declared)
            raise ValueError(f"{STUCK} needs a `value` and a declared `signal`; {fix}")
        fault.value.to(world.declared[fault.signal or ""].unit)


def schedule_fault(fault: Fault, world: FaultWorld) -> None:
    """Schedule a fault from the present time on. After a resume, one that had begun with a `for` is over."""
    once = fault.above is None if fault.fault == "trip" else fault.fault in INSTRUMENT_FAULTS
    lasts = fault.lasting or (0.0 if once and fault.fault != "overload" else math.inf)
    begin = fault.start
    if fault.every and world.time > begin:
        begin += (world.time - begin) // fault.every * fault.every
    if begin < world.time and lasts < math.inf:
        if not fault.every:
            return
        begin += fault.every

    def start(begin: float) -> None:
        _switch_fault(fault, world, begin)
        if lasts < math.inf:
            world.call_at(begin + lasts, lambda: end(begin))

    def end(begin: float) -> None:
        _switch_fault(fault, world, None)
        if every := fault.every:
            world.call_at(begin + every, lambda: start(begin + every))

    if begin <= world.time:
        start(begin)
    else:
        world.call_at(begin, lambda: start(begin))


def _switch_fault(fault: Fault, world: FaultWorld, since: float | None) -> None:
    """`since` is when it began, or None to end it."""
    world.advance()
    on = since is not None
    if fault.fault in INSTRUMENT_FAULTS:
        _switch_instrument_fault(fault, world, on)
    elif fault.fault in _CHANNEL_FAULTS:
        switch_channel_fault(fault, world, since)
    elif fault.fault == STUCK:
        signal = world.declared[fault.signal or ""]
        signal.stuck = fault.value.to(signal.unit) if on else None
    else:
        active = world.plant.active
        others = [other for other in active.pop(fault.fault, []) if other is not fault]
        if on or others:
            active[fault.fault] = [*others, fault] if on else others
        world.plant.faults_changed()


def _switch_instrument_fault(fault: Fault, world: FaultWorld, on: bool) -> None:
    device = world.devices[fault.instrument or ""]
    wire = device.wire
    if fault.fault == "overload":
        device.overloaded += 1 if on else -1
    elif fault.fault in REPLY_FAULTS:
        delay = math.inf if fault.fault == "timeout" else fault.delay or device.settings.timeout * 1.25
        reply_fault = ReplyFault(fault.fault, delay)
        if fault.lasting:
            (wire.lasting.append if on else wire.lasting.remove)(reply_fault)
        elif on and reply_fault not in wire.once:
            wire.once.append(reply_fault)
    else:
        wire.down += 1 if on else -1
        if on:
            wire.drop_connections()
        if on and fault.fault == "power_cycle":
            device.power_on()
