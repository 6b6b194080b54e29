"""Hardware-in-the-loop controller for accelerated life tests. Import from here, and nowhere below."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hil import life
    from hil.launch.api import check, resume, run
    from hil.launch.assembly import Device, Plant
    from hil.record.reader import Run
    from hil.rigs.rig import Rig
    from hil.sequence.context import Abort
    from hil.sequence.step import Step
    from instruments.channels import Output, Reading, SafeAction, Signal
    from instruments.driver import Driver
    from notation.problems import InputError
    from notation.yaml import In

__all__ = [
    "Abort",
    "Device",
    "Driver",
    "In",
    "InputError",
    "Output",
    "Plant",
    "Reading",
    "Rig",
    "Run",
    "SafeAction",
    "Signal",
    "Step",
    "check",
    "life",
    "resume",
    "run",
]

# Loaded on first use, so that every command starts quickly.
_MODULES = {
    "notation.problems": ("InputError",),
    "notation.yaml": ("In",),
    "hil.launch.assembly": ("Device", "Plant"),
    "hil.launch.api": ("check", "resume", "run"),
    "hil.record.reader": ("Run",),
    "hil.rigs.rig": ("Rig",),
    "hil.sequence.context": ("Abort",),
    "hil.sequence.step": ("Step",),
    "instruments.channels": ("Output", "Reading", "SafeAction", "Signal"),
    "instruments.driver": ("Driver",),
}
# A file that only our own package of each name holds.
_OWN_FILES = {
    "notation": "problems.py",
    "calibration": "records",
    "instruments": "driver.py",
    "sim": "world.py",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'hil' has no attribute {name!r}")
    require_own_packages()
    module = next((module for module, names in _MODULES.items() if name in names), None)
    globals()[name] = getattr(import_module(module), name) if module else import_module(f"hil.{name}")
    return globals()[name]


def require_own_packages() -> None:
    """Raise ImportError if another project's package, or a user's file, hides one of ours."""
    for package, own_file in _OWN_FILES.items():
        spec = find_spec(package)
        expected = Path(__file__).parent.parent / package
        if (
            spec
            and spec.origin
            and (Path(spec.origin).parent != expected or not (expected / own_file).exists())
        ):
            raise ImportError(
                f"{spec.origin} hides hil's own package {package!r}; "
                "rename that file, or install hil in an environment of its own"
            )
