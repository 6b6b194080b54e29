"""Hardware-in-the-loop controller for accelerated life tests. Import from here, and nowhere below."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calibration.files import In, InputError
    from hil import life
    from hil.assembly import Device, Plant
    from hil.launch.api import check, resume, run
    from hil.record.reader import Run
    from hil.rigs.rig import Rig
    from hil.sequence.context import Abort
    from hil.sequence.step import Step
    from instruments.channels import Output, Reading, SafeAction, Signal
    from instruments.driver import Driver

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
    "calibration.files": ("In", "InputError"),
    "hil.assembly": ("Device", "Plant"),
    "hil.launch.api": ("check", "resume", "run"),
    "hil.record.reader": ("Run",),
    "hil.rigs.rig": ("Rig",),
    "hil.sequence.context": ("Abort",),
    "hil.sequence.step": ("Step",),
    "instruments.channels": ("Output", "Reading", "SafeAction", "Signal"),
    "instruments.driver": ("Driver",),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'hil' has no attribute {name!r}")
    require_own_packages()
    module = next((module for module, names in _MODULES.items() if name in names), None)
    globals()[name] = getattr(import_module(module), name) if module else import_module(f"hil.{name}")
    return globals()[name]


def require_own_packages() -> None:
    """Other projects, and users' own files, have these names too."""
    for package, own_file in (("calibration", "files"), ("instruments", "driver.py"), ("sim", "world.py")):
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
