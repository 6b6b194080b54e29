"""Which signals an amendment gives another meaning, and how their earlier values translate."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hil.launch.amendment.differences import Keys, differ, differences
from hil.launch.job import Job
from hil.record.reader import Run
from hil.sequence.derived import inputs_of
from instruments.settings import SignalSettings
from notation.units import convert

# Keys of a rig that say where a wire goes, what is allowed or how long to wait. They change no reading.
_WIRING = {"instrument", "channel", "loop", "inputs", "taps", "modules", "boards", "source_meter", "timeout"}
_LIMITS = {
    "min",
    "max",
    "safe",
    "slew",
    "trip_force",
    "tare_within",
    "tolerance",
    "repeatability",
    "open_for",
}
_TIMING = {"longest_burst", "settling", "nplc"}
# The signals that each part of the built-in rigs gives. Any other part may bear on all of a rig's signals.
_DRIVING = ("cylinder", "regulator", "valve", "dump_valve", "heating", "leds", "onset", "carriage")
_SIGNALS_OF: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_DRIVING, ()),
    **{name: (name,) for name in ("pressure", "pull_pressure", "supply_pressure", "temperature")},
    **{name: (name, "forward_voltage") for name in ("load_temperature", "reference_temperature")},
    "detector": ("resistance", "string_resistance"),
    "load_cell": ("force", "bending", "force_peak", "force_valley", "force_per_volt", "resonance"),
    "drive": ("force_per_volt",),
    "light_sensor": ("light",),
    "pt100_wires": ("led_temperature",),
}
# Keys of a declared signal that choose what is measured, or scale it.
_MEASURAND = ("function", "thermocouple", "scale", "offset")


class Meaning(NamedTuple):
    """Why a signal's earlier values no longer compare with new ones.

    `rederive` gives the new value of an earlier one, or None if that cannot be known.
    """

    cause: str
    rederive: Callable[[float], float | None] = lambda value: None


def changed_rig_keys(old: Job, new: Job) -> list[Keys]:
    """The keys of the `rig` section that differ, apart from wiring and limits."""
    before, after = old.bench.file.rig, new.bench.file.rig
    return [
        keys
        for keys in differences(before, after)
        if not {*keys} & (_WIRING | _LIMITS | _TIMING)
        and not any(key.startswith(("max_", "min_")) or key.endswith("_limit") for key in keys)
        and str(getattr(after, keys[0], "")) not in new.bench.drivers
    ]


def changed_meanings(run: Run, old: Job, new: Job, replaced: Collection[str]) -> dict[str, Meaning]:
    """By signal. `replaced` names the instruments that are now another unit."""
    meanings = dict(_declared(run, old, new, replaced))
    for keys in changed_rig_keys(old, new):
        shown = ".".join(keys[: keys.index("calibration") + 1] if "calibration" in keys else keys)
        for name in _SIGNALS_OF.get(keys[0], new.bench.rig.signals):
            meanings.setdefault(name, Meaning(f"the bench's rig.{shown} has changed"))
    for name, signal in new.plan.bench.signals.items():
        for source in inputs_of(signal):
            if source in meanings:
                meanings.setdefault(name, Meaning(meanings[source].cause))
            elif old.plan.parameters.get(source) != new.plan.parameters.get(source):
                meanings.setdefault(name, Meaning(f"the parameter {source} has changed"))
    return meanings


def _declared(run: Run, old: Job, new: Job, replaced: Collection[str]) -> Iterator[tuple[str, Meaning]]:
    for instrument, settings in new.bench.file.instruments.items():
        earlier = old.bench.file.instruments.get(instrument)
        for key, after in settings.declared_signals.items():
            if not earlier or not isinstance(before := earlier.declared_signals.get(key), SignalSettings):
                continue
            name = f"{instrument}.{key}"
            # Another model, or another unit of the reply, needs other keys to give the same quantity.
            is_alike = (earlier.driver, before.unit) == (settings.driver, after.unit)
            changed = [one for one in _MEASURAND if getattr(before, one, None) != getattr(after, one, None)]
            if changed and is_alike:
                yield name, Meaning(f"its `{changed[0]}` has changed")
            elif not differ(before.calibration, after.calibration):
                continue
            elif instrument in replaced:
                yield name, Meaning("both its instrument and its calibration have changed")
            else:
                unit = old.plan.bench.signals[name].unit
                yield (
                    name,
                    Meaning("its calibration has changed", _Recalibration(run, name, unit, before, after)),
                )


@dataclass(frozen=True)
class _Recalibration:
    """Finds the raw reading behind a value in the record, and converts it with the new calibration."""

    run: Run
    signal: str
    unit: str
    before: SignalSettings
    after: SignalSettings

    def __call__(self, value: float) -> float | None:
        if self.before.calibration is None:
            return self._finite(self._convert(value, self.unit, self.after))
        for reading in self.run.readings(signal=self.signal):
            # The first raw value is the instrument's own.
            for key, raw in list((reading["raw"] or {}).items())[:1]:
                unit = key.removeprefix("raw").removeprefix("_")
                if math.isclose(self._convert(raw, unit, self.before), value, rel_tol=1e-12):
                    return self._finite(self._convert(raw, unit, self.after))
        return None

    @staticmethod
    def _finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    def _convert(self, raw: float, unit: str, settings: SignalSettings) -> float:
        try:
            if (record := settings.calibration) is None:
                return convert(raw, unit, self.unit)
            [column] = record.columns
            converted = record.convert({column: [convert(raw, unit, record.unit_of(column))]})
            return math.nan if converted.problems else convert(converted.values[0], record.gives, self.unit)
        except ValueError:
            return math.nan
