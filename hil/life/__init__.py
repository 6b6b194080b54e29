"""Life statistics and fatigue models.

from hil import life
fit = life.fit(life.read("runs/fr4-01", "runs/fr4-02"))
fit.parameters["shape"], fit.b_life(10), fit.reliability(1000)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hil.life import models
    from hil.life.data.sources import read
    from hil.life.data.table import LifeTable
    from hil.life.stats.comparison import Comparison, compare
    from hil.life.stats.demonstration import plan, zero_failure_bound
    from hil.life.stats.estimability import NoEstimate
    from hil.life.stats.estimation import fit
    from hil.life.stats.factorial import Effects, effects
    from hil.life.stats.fit_result import Fit
    from hil.life.stats.plotting_positions import plotting_positions
    from hil.life.stats.ranking import Ranking, rank
    from hil.life.stats.solution import Estimate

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
    "stats.comparison": ("Comparison", "compare"),
    "stats.demonstration": ("plan", "zero_failure_bound"),
    "stats.estimability": ("NoEstimate",),
    "stats.factorial": ("Effects", "effects"),
    "stats.fit_result": ("Fit",),
    "stats.estimation": ("fit",),
    "stats.plotting_positions": ("plotting_positions",),
    "stats.ranking": ("Ranking", "rank"),
    "stats.solution": ("Estimate",),
    "data.sources": ("read",),
    "data.table": ("LifeTable",),
}


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module(f"{__name__}.models")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
