"""Waits for a valid reading, or for a signal to reach its target."""

from collections.abc import Callable

from hil.sequence.context import Abort, RunContext
from instruments.channels import Specimen
from notation.units import show, show_duration

_RETRY_FOR, _RETRY_EVERY = 120.0, 1.0


async def valid_value(run: RunContext, signal: str, specimen: Specimen | None = None) -> float:
    """Read a signal until the reading is valid, and return its value. Abort after two minutes."""
    deadline = run.now() + _RETRY_FOR
    while (reading := await run.read(signal, specimen)).problem:
        if run.now() >= deadline:
            raise Abort(f"{signal} cannot be read ({reading.problem}); check the sensor, then resume")
        await run.sleep_until(run.now() + _RETRY_EVERY)
    return reading.value


async def wait_for_signal(
    run: RunContext,
    signal: str,
    has_arrived: Callable[[float], bool],
    *,
    every: float,
    timeout: float,
    failure: str,
    specimen: Specimen | None = None,
) -> None:
    """Read a signal `every` seconds until `has_arrived` accepts its value. Abort after `timeout` seconds.

    The reason of the abort starts with `failure`, such as "s.yaml:7: the air did not reach 85 °C".
    """
    deadline = run.now() + timeout
    while not has_arrived(value := await valid_value(run, signal, specimen)):
        if run.now() >= deadline:
            shown = show(value, run.signals[signal].unit, digits=4)
            raise Abort(f"{failure} within {show_duration(timeout)}; {signal} is {shown}")
        await run.sleep_until(min(run.now() + every, deadline))
