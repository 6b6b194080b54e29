"""Hardware-in-the-loop controller for accelerated life tests. Import from here, and nowhere below."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calibration.files import InputError
    from hil.launch.api import check, resume, run
    from hil.record.reader import Run

__all__ = ["InputError", "Run", "check", "resume", "run"]

# Loaded on first use, so that every command starts quickly.
_MODULES = {
    "calibration.files": ("InputError",),
    "hil.launch.api": ("check", "resume", "run"),
    "hil.record.reader": ("Run",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            require_own_packages()
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'hil' has no attribute {name!r}")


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
