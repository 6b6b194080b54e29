"""Compares two readings of a file, key by key."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from calibration.records import Record
from hil.sequence.step import Block
from notation.units import Quantity
from notation.yaml import Section

Keys = tuple[str, ...]


def differences(old: Any, new: Any, keys: Keys = ()) -> Iterator[Keys]:
    """The keys that lead to each value that differs. Where a calibration came from makes no difference."""
    before, after = _parts(old), _parts(new)
    if before is not None and after is not None:
        for key in {**before, **after}:
            yield from differences(before.get(key), after.get(key), (*keys, key))
    elif not is_same(old, new):
        yield keys


def differ(old: Any, new: Any) -> bool:
    return next(differences(old, new), None) is not None


def is_same(old: Any, new: Any) -> bool:
    """Whether two plain values are equal, apart from the rounding of a change of unit."""
    if isinstance(old, Quantity) and isinstance(new, Quantity) and old.dimension == new.dimension:
        old, new = old.to(old.unit), new.to(old.unit)
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=1e-11, abs_tol=1e-18)
    return bool(old == new)


def _parts(value: Any) -> Mapping[str, Any] | None:
    if isinstance(value, Section):
        unused = ("node", "sim", *(Record.model_fields if isinstance(value, Record) else ()))
        return {key: getattr(value, key) for key in type(value).model_fields if key not in unused}
    if isinstance(value, Block):
        value = value.steps
    if isinstance(value, list | tuple) and not isinstance(value, Quantity):
        return {str(index): item for index, item in enumerate(value, 1)}
    return {str(key): item for key, item in value.items()} if isinstance(value, Mapping) else None
