"""`hil life miner`: Miner's sum over a table of blocks, or over the rainflow count of a load history."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from hil.life.commands.answer import Answer, Json, simulation_notice
from hil.life.commands.options import ModelValues, model_values
from hil.life.data import histories
from hil.life.models.catalogue import every_model, find_model
from hil.life.models.damage import Cycle, miner
from hil.life.models.definition import LOAD, Model, within
from hil.record.export import says_simulated
from hil.record.facts import is_simulated
from hil.record.reader import Run
from notation.display import aligned, amount
from notation.numbers import Decimal
from notation.problems import InputError, Place
from notation.tables.quantities import quantities
from notation.tables.reader import read_sheet
from notation.tables.sheet import Sheet
from notation.units import UnitError, convert, parse_unit, show

_SHOWN_COUNTS = 12


def run(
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
) -> Answer:
    """`texts` are the model's inputs as typed. With no model and no values, the cycles are only counted."""
    curve = _curve(model or "sn") if model or texts or constants else None
    if source.is_dir():
        record = Run(source)
        simulated = is_simulated(record.about())
        counted = (
            histories.count_waveforms(record, signal)
            if waveforms
            else histories.count_readings(record, signal, specimen)
        )
    elif waveforms or specimen:
        raise InputError("--waveforms and --specimen are for a run's folder, not a table", Place(str(source)))
    else:
        table = read_sheet(source, decimal=decimal, sheet=sheet)
        if not (curve or signal) and table.find("cycles") and table.find("life"):
            return _blocks(table)
        simulated = any(says_simulated(table))
        counted = histories.count_table(table, signal)
    if unit and source.is_dir():
        raise InputError(
            f"a run records its own units; {counted.signal} is in {counted.unit}", Place("--unit")
        )
    unit = unit or counted.unit
    cycles = _merged(counted.cycles)
    total, warnings = math.fsum(cycle.count for cycle in cycles), list(counted.warnings)
    fields: Json = {
        "simulated": simulated,
        "signal": counted.signal,
        "unit": unit,
        "cycles": total,
        "counts": [cycle._asdict() for cycle in cycles],
    }
    lines = [*simulation_notice(simulated), f"{amount(total)} cycles of {counted.signal}"]
    lines += _count_lines(cycles, unit)
    if curve is None:
        return Answer(fields, lines, warnings)
    scale = _scale(curve, counted.signal, unit, texts)
    values = model_values(curve, texts, constants, history_unit=unit)
    off_centre = cycles and abs(cycles[0].mean) > 0.1 * cycles[0].range
    if off_centre and "mean" in curve.inputs and "correction" not in values:
        warnings.append("the load's mean is ignored; add correction=goodman or gerber, and strength")
    damage = miner((cycle.count, _life(curve, values, cycle.range * scale, cycle.mean)) for cycle in cycles)
    fields.update(model=curve.name, **_damage_json(damage))
    return Answer(fields, [*lines, _damage_line(damage)], warnings)


def _merged(cycles: Sequence[Cycle]) -> list[Cycle]:
    """One entry for each range and mean, with the largest range first."""
    counts: dict[tuple[float, float], float] = defaultdict(float)
    for cycle in cycles:
        counts[cycle.range, cycle.mean] += cycle.count
    return [Cycle(span, mean, count) for (span, mean), count in sorted(counts.items(), reverse=True)]


def _count_lines(cycles: Sequence[Cycle], unit: str) -> list[str]:
    rows = [(show(one.range, unit), show(one.mean, unit), show(one.count)) for one in cycles[:_SHOWN_COUNTS]]
    lines = aligned([("range", "mean", "count"), *rows]) if rows else []
    if len(cycles) > _SHOWN_COUNTS:
        lines.append(f"  and {len(cycles) - _SHOWN_COUNTS} smaller ones, which --json lists")
    return lines


def _curve(name: str) -> Model:
    model = find_model(name)
    usable = [one.name for one in every_model() if any(taken.counted for taken in one.inputs.values())]
    if model.name not in usable:
        raise InputError(f"{name} takes no load history; choose from {', '.join(usable)}", Place("--model"))
    return model


def _scale(curve: Model, signal: str, unit: str, texts: Mapping[str, str]) -> float:
    """The factor from the history's unit to the model's. An S–N curve takes any; the others take strain."""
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


def _life(curve: Model, values: ModelValues, span: float, mean: float) -> float:
    measures = {"range": span, "amplitude": span / 2, "mean": mean if "correction" in values else 0.0}
    loads = {key: measures[one.counted] for key, one in curve.inputs.items() if one.counted}
    return curve.function(**values, **loads)


def _blocks(table: Sheet) -> Answer:
    """Miner's sum over a table in which each row gives a number of cycles and the life at their load."""
    cycles = quantities(table, table.require("cycles"), "", within("zero or more"))
    lives = quantities(table, table.require("life"), "", within("positive"))
    total, damage = math.fsum(cycles), miner(zip(cycles, lives, strict=True))
    simulated = any(says_simulated(table))
    fields = {"simulated": simulated, "cycles": total, **_damage_json(damage)}
    lines = [*simulation_notice(simulated), f"{amount(total)} cycles", _damage_line(damage)]
    return Answer(fields, lines, warnings=())


def _damage_json(damage: float) -> Json:
    return {"damage": damage, "repeats": 1 / damage if damage else math.inf}


def _damage_line(damage: float) -> str:
    if not damage:
        return "damage: 0"
    return f"damage: {damage:.4g}; it reaches 1 after {amount(1 / damage)} times this load"
