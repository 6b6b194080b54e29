"""Reads a bench file, and makes its drivers and its rig. No instrument is touched."""

from collections.abc import Mapping

from hil.bench.bench import Bench
from hil.bench.file import BenchFile
from hil.bench.traceability import Traceability, calibrated
from hil.bench.tracebacks import describe_exception
from hil.bench.without_calibration import without_records
from hil.rigs.rig import RIGS, Rig, RigSettings
from hil.rigs.wiring import Wiring
from instruments.driver import DRIVERS, Driver
from notation.problems import InputError, Place, Problems, suggest
from notation.sources import Source
from notation.yaml import (
    Context,
    read_yaml,
    validate,
)


def _make_rig(settings: RigSettings, drivers: Mapping[str, Driver], context: Context) -> Rig:
    """Make the rig, and turn its errors into errors of the file.

    A plug-in rig looks names up in plain dictionaries, so a wrong name in the file raises KeyError.
    """
    try:
        return RIGS.find(settings.kind)(settings, Wiring(drivers, context))
    except ValueError as error:
        raise InputError(f"rig: {error}", settings.at()) from error
    except KeyError as error:
        name = str(error.args[0]) if error.args else ""
        key = next((key for key, value in settings if value == name), None)
        if key and name not in drivers:
            message = f"{key}: unknown instrument {name!r}; {suggest(name, drivers)}"
            raise InputError(message, settings.at(key)) from error
        message = f"rig: it needs {name!r}, which its instruments do not have; declare it"
        raise InputError(f"{message} ({describe_exception(error)})", settings.at()) from error


def read_bench(source: Source, problems: Problems, *, strict: bool = True) -> Bench | None:
    """Return the bench, or None once its errors are in `problems`.

    Without `strict`, calibration records are left out, and the bench is fit only to be made safe.
    """
    context = Context(problems, source)
    try:
        tree = read_yaml(source, problems)
        if isinstance(tree, dict) and "steps" in tree and "instruments" not in tree:
            raise InputError(
                "this is a sequence; name a bench, which has `instruments`", Place(source.name, 1)
            )
        file = validate(BenchFile, tree if strict else without_records(tree), context)
        if file is None:
            return None
        drivers = {name: DRIVERS.find(one.driver)(name, one) for name, one in file.instruments.items()}
        for driver in drivers.values():
            driver.retry_for = file.links.retry_for
            for key, declared in driver.settings.declared_signals.items():
                if getattr(declared, "calibration", None):
                    driver.signals[key] = calibrated(driver.signals[key], declared)
        rig = _make_rig(file.rig, drivers, context)
        rig.protect_outputs()
    except InputError as error:
        problems.add(error)
        return None
    owners: list[Rig | Driver] = [rig, *drivers.values()]
    for owner in owners if strict else ():
        try:
            list(owner.safe_actions())
        except Exception as error:
            message = (
                f"{owner.kind} could not be made safe: its safe_actions() raised {describe_exception(error)}"
            )
            problems.error(owner.settings.at(), message)
    traceability = Traceability(file, file.calibration, problems)
    return Bench(file.name or source.path.stem, file, source, drivers, rig, traceability)


def bench_to_make_safe(source: Source) -> Bench:
    """Read a bench even if a calibration record is damaged or a plug-in's `safe_actions` is faulty."""
    if (bench := read_bench(source, problems := Problems())) and not problems.errors:
        return bench
    bench = read_bench(source, problems := Problems(), strict=False)
    problems.raise_if_any()
    assert bench
    return bench
