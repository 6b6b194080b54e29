"""Miner's sum over a table of blocks, or over the rainflow count of a load history."""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hil.life.data.from_runs import is_simulated
from hil.life.models import histories
from hil.life.models.catalogue import every_model, find_model
from hil.life.models.damage import miner
from hil.life.models.definition import LOAD, Model, within
from hil.life.models.typed import model_values
from hil.record.reader import Run
from notation.numbers import Decimal
from notation.problems import InputError, Place
from notation.tables.quantities import quantities
from notation.tables.reader import read_sheet
from notation.tables.sheet import Sheet
from notation.units import UnitError, convert, parse_unit


def summed(
    source: Path,
    texts: Mapping[str, str],
    *,
    model: str | None,
    constants: str | None,
    signal: str | None,
    specimen: str | None,
    waveforms: bool,
    unit: str | None,
    decimal: Decimal | None,
    sheet: str | None,
) -> dict[str, Any]:
    """What `hil life miner --json` prints. With no model and no values, the cycles are only counted."""
    curve = _curve(model or "sn") if model or texts or constants else None
    simulated = False
    if source.is_dir():
        run = Run(source)
        simulated = is_simulated(run.about())
        counted = (
            histories.count_waveforms(run, signal)
            if waveforms
            else histories.count_readings(run, signal, specimen)
        )
    elif waveforms or specimen:
        raise InputError("--waveforms and --specimen are for a run's folder, not a table", Place(str(source)))
    else:
        table = read_sheet(source, decimal=decimal, sheet=sheet)
        if not (curve or signal) and table.find("cycles") and table.find("life"):
            return {"simulated": False, **_blocks(table)}
        counted = histories.count_table(table, signal)
    if unit and source.is_dir():
        raise InputError(f"a run knows its units; {counted.signal} is in {counted.unit}", Place("--unit"))
    unit = unit or counted.unit
    counts: dict[tuple[float, float], float] = defaultdict(float)
    for cycle in counted.cycles:
        counts[cycle.range, cycle.mean] += cycle.count
    rows = [{"range": span, "mean": mean, "count": counts[span, mean]} for span, mean in sorted(counts)[::-1]]
    result = {
        "simulated": simulated,
        "signal": counted.signal,
        "unit": unit,
        "cycles": math.fsum(counts.values()),
        "counts": rows,
    }
    warnings = list(counted.warnings)
    if curve is None:
        return {**result, "warnings": warnings}
    scale = _scale(curve, counted.signal, unit, texts)
    values = model_values(curve, texts, constants, history_unit=unit)
    off_centre = rows and abs(rows[0]["mean"]) > 0.1 * rows[0]["range"]
    if off_centre and "mean" in curve.inputs and "correction" not in values:
        warnings.append("the load's mean is ignored; add correction=goodman or gerber, and strength")
    damage = miner((row["count"], _life(curve, values, row["range"] * scale, row["mean"])) for row in rows)
    return {**result, "warnings": warnings, "model": curve.name, **_damage(damage)}


def _curve(name: str) -> Model:
    model = find_model(name)
    usable = [one.name for one in every_model() if any(taken.counted for taken in one.inputs.values())]
    if model.name not in usable:
        raise InputError(f"{name} takes no load history; choose from {', '.join(usable)}", Place("--model"))
    return model


def _scale(curve: Model, signal: str, unit: str, texts: Mapping[str, str]) -> float:
    """An S–N curve takes the history's unit; the other models take a plain strain."""
    try:
        parse_unit(unit)
        if not any(one.unit == LOAD for one in curve.inputs.values()):
            return convert(1, unit, "")
    except UnitError as error:
        raise InputError(f"{curve.name} cannot take {signal} in {unit}: {error}", Place("--unit")) from None
    loads = [text for key, text in texts.items() if key in curve.inputs and curve.inputs[key].unit == LOAD]
    if not unit and any(text[-1].isalpha() for text in loads):
        raise InputError(f"the heading of {signal} names no unit; give it, as in --unit N")
    return 1.0


def _life(curve: Model, values: Mapping[str, Any], span: float, mean: float) -> float:
    measures = {"range": span, "amplitude": span / 2, "mean": mean if "correction" in values else 0.0}
    loads = {key: measures[one.counted] for key, one in curve.inputs.items() if one.counted}
    return curve.function(**values, **loads)


def _blocks(table: Sheet) -> dict[str, Any]:
    cycles = quantities(table, table.require("cycles"), "", within("zero or more"))
    lives = quantities(table, table.require("life"), "", within("positive"))
    return {"cycles": math.fsum(cycles), "warnings": [], **_damage(miner(zip(cycles, lives, strict=True)))}


def _damage(damage: float) -> dict[str, float]:
    return {"damage": damage, "repeats": 1 / damage if damage else math.inf}
