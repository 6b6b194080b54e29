"""Keeps a run's signals in the units that it began with, whatever an amended bench answers in.

So its baselines, limits and plots never hold two units.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hil.bench.bench import Bench
from instruments.channels import Reading
from notation.problems import Place, Problems
from notation.units import convert, parse_unit


def keep_units(bench: Bench, units: Mapping[str, str], problems: Problems) -> None:
    """Convert each signal that `units` names to that unit."""
    owners: dict[str, dict[str, Any]] = {f"{name}.": one.signals for name, one in bench.drivers.items()}
    for prefix, signals in {**owners, "": bench.rig.signals}.items():
        for key, signal in signals.items():
            unit = units.get(prefix + key, signal.unit)
            if unit == signal.unit:
                continue
            if parse_unit(unit).dimension == parse_unit(signal.unit).dimension:
                signals[key] = _converted(signal, unit)
            else:
                problems.error(
                    Place(bench.source.name),
                    f"this run reads {prefix}{key} in {unit or 'plain numbers'}, which cannot be converted "
                    f"from {signal.unit or 'plain numbers'}; give the new signal another name",
                )


def _converted(signal: Any, unit: str) -> Any:
    async def read(*specimen: object) -> Reading:
        reading: Reading = await signal.read(*specimen)
        if not math.isfinite(reading.value):
            return reading
        raw = reading.raw or {f"raw_{signal.unit}".rstrip("_"): reading.value}
        return Reading(convert(reading.value, signal.unit, unit), "", raw)

    return replace(signal, unit=unit, read=read)
