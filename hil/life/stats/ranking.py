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
    """The result of `rank`.

    `fits`: a fit for each distribution that has an estimate, the best first.
    `skipped`: for each other distribution, the reason why it has none.
    """

    fits: list[Fit]
    skipped: dict[str, str]


def rank(
    table: LifeTable, *, model: ModelName | None = None, stress: str | None = None, confidence: float = 0.95
) -> Ranking:
    """Fit every distribution, and order the fits by Akaike's criterion, which penalises each parameter.

    `table`, `model`, `stress`, `confidence`: as for `fit`. With a model, only the distributions that can take
        one are fitted.
    """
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
