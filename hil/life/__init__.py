"""Life statistics and fatigue models.

from hil import life
fit = life.fit(life.read("runs/fr4-01", "runs/fr4-02"))
fit.parameters["shape"], fit.b_life(10), fit.reliability(1000)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hil.life import models
    from hil.life.comparing import Comparison, compare
    from hil.life.demonstration import plan, zero_failure_bound
    from hil.life.estimable import NoEstimate
    from hil.life.factorial import Effects, effects
    from hil.life.fitted import Fit
    from hil.life.fitting import fit
    from hil.life.positions import plotting_positions
    from hil.life.ranking import Ranking, rank
    from hil.life.solution import Estimate
    from hil.life.sources import read
    from hil.life.table import LifeTable

__all__ = [
    "Comparison",
    "Effects",
    "Estimate",
    "Fit",
    "LifeTable",
    "NoEstimate",
    "Ranking",
    "compare",
    "effects",
    "fit",
    "models",
    "plan",
    "plotting_positions",
    "rank",
    "read",
    "zero_failure_bound",
]

# Loaded on first use, so that the fatigue models do not wait for scipy.
_MODULES = {
    "comparing": ("Comparison", "compare"),
    "demonstration": ("plan", "zero_failure_bound"),
    "estimable": ("NoEstimate",),
    "factorial": ("Effects", "effects"),
    "fitted": ("Fit",),
    "fitting": ("fit",),
    "positions": ("plotting_positions",),
    "ranking": ("Ranking", "rank"),
    "solution": ("Estimate",),
    "sources": ("read",),
    "table": ("LifeTable",),
}


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module(f"{__name__}.models")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
