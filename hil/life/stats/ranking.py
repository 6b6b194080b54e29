"""Which distribution suits the data best."""

from dataclasses import dataclass

from hil.life.data.table import LifeTable
from hil.life.stats.distributions import DISTRIBUTIONS
from hil.life.stats.estimability import NoEstimate
from hil.life.stats.estimation import fit
from hil.life.stats.fit_result import Fit
from hil.life.stats.stress_models import ModelName


@dataclass(frozen=True)
class Ranking:
    """`fits` has the best first. `skipped` says why each other distribution has no estimate."""

    fits: list[Fit]
    skipped: dict[str, str]


def rank(
    table: LifeTable, *, model: ModelName | None = None, stress: str | None = None, confidence: float = 0.95
) -> Ranking:
    """By Akaike's criterion, which charges for each parameter."""
    fits, skipped = [], {}
    for name, law in DISTRIBUTIONS.items():
        if model and not law.scalable:
            continue
        try:
            fits.append(fit(table, law.name, model=model, stress=stress, confidence=confidence))
        except NoEstimate as error:
            skipped[name] = str(error)
    if not fits:
        raise NoEstimate(skipped["weibull"])
    return Ranking(sorted(fits, key=lambda one: one.aic), skipped)
