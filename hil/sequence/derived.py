"""`derived`: signals worked out from other signals."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from hil.sequence.scope import Scope
from instruments.channels import AnySignal, Reading, Signal, Specimen, SpecimenSignal, read_signal
from notation.problems import Place, suggest
from notation.units import Quantity, UnitError, Value, evaluate, names_in
from notation.yaml import Section, UnitName, place_of, validate


class Derived(Section):
    """One entry of `derived`. If it uses a signal that each specimen has, each specimen has it too."""

    value: str
    """Arithmetic on `$signals` and `$parameters`, such as ($board - $sink) / $power."""
    unit: UnitName = ""
    difference: bool = False
    """For a result in kelvin or °C: it is a difference, not a temperature."""


def read_derived(node: Any, scope: Scope) -> Scope:
    """The scope with these signals added to its bench. Each may use those before it."""
    if node is None or scope.bench is None:
        return scope
    if not isinstance(node, dict):
        scope.problems.error(place_of(node, Place()), "derived: write each as `name: {value: …, unit: …}`")
        return scope
    signals = dict(scope.bench.signals)
    for name, entry in node.items():
        if derived := validate(Derived, entry, scope, name.place):
            try:
                if name in signals or name in scope.parameters:
                    raise ValueError("a signal or a parameter has this name already; choose another")
                signals[str(name)] = _signal(derived, signals, scope.parameters)
            except ValueError as error:
                scope.problems.error(derived.at("value"), f"{name}: {error}")
                signals.setdefault(str(name), Signal(derived.unit, partial(_read, derived, {}, {})))
    return replace(scope, bench=replace(scope.bench, signals=signals))


def inputs_of(signal: AnySignal) -> list[str]:
    """The signals and parameters that a derived signal is worked out from. Other signals have none."""
    read = signal.read
    return names_in(read.args[0].value) if isinstance(read, partial) and read.func is _read else []


def _signal(derived: Derived, signals: Mapping[str, AnySignal], parameters: Mapping[str, Value]) -> AnySignal:
    sources = {}
    for name in names_in(derived.value):
        if name in parameters and name in signals:
            raise ValueError(f"${name} is both a parameter and a signal; rename the parameter")
        if name in parameters:
            continue
        if name not in signals:
            raise ValueError(f"unknown signal ${name}; {suggest(name, [*signals, *parameters])}")
        sources[name] = signals[name]
    # NaN stands in for the readings: it checks the dimensions and cannot divide by zero.
    samples = {name: Quantity.of(math.nan, signal.unit) for name, signal in sources.items()}
    result = evaluate(derived.value, {**parameters, **samples})
    result.to(derived.unit)
    if result.zero and not Quantity.of(0, derived.unit).zero and "difference" not in derived.model_fields_set:
        raise ValueError("say `difference: true` for a temperature difference, or `false` for a temperature")
    is_per_specimen = any(isinstance(signal, SpecimenSignal) for signal in sources.values())
    return (SpecimenSignal if is_per_specimen else Signal)(
        derived.unit,
        partial(_read, derived, sources, parameters),
        sum(signal.duration for signal in sources.values()),
        all(signal.repeatable for signal in sources.values()),
        any(signal.energises for signal in sources.values()),
    )


async def _read(
    derived: Derived,
    sources: Mapping[str, AnySignal],
    parameters: Mapping[str, Value],
    specimen: Specimen | None = None,
) -> Reading:
    raw = {}
    for name, signal in sources.items():
        reading = await read_signal(signal, specimen)
        if not math.isfinite(reading.value):
            return Reading.invalid(f"{name}: {reading.problem or 'open circuit'}")
        raw[name] = reading.value
    values = {name: Quantity.of(raw[name], signal.unit) for name, signal in sources.items()}
    try:
        return Reading(
            evaluate(derived.value, {**parameters, **values}).to(derived.unit, difference=derived.difference),
            "",
            raw,
        )
    except UnitError as error:
        return Reading.invalid(str(error), raw)
