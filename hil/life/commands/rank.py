"""`hil life rank`: every distribution, the best first."""

from hil.life.commands import estimates
from hil.life.commands.answer import Answer
from hil.life.data.table import LifeTable
from hil.life.stats.ranking import Ranking, rank
from hil.life.stats.stress_models import ModelName
from notation.display import aligned


def run(table: LifeTable, *, model: ModelName | None, stress: str | None, confidence: float) -> Answer:
    ranking = rank(table, model=model, stress=stress, confidence=confidence)
    fields = {
        "model": model,
        "confidence": confidence,
        **estimates.table_json(table),
        "ranking": [
            {
                "distribution": fit.distribution,
                "loglik": fit.loglik,
                "aic": fit.aic,
                "parameters": estimates.parameters_json(fit),
            }
            for fit in ranking.fits
        ],
        "skipped": ranking.skipped,
    }
    return Answer(fields, _lines(table, ranking), ranking.fits[0].warnings)


def _lines(table: LifeTable, ranking: Ranking) -> list[str]:
    best = ranking.fits[0].aic
    rows = [("", "AIC", "behind", "log-likelihood", "")]
    for fit in ranking.fits:
        figures = (f"{fit.aic:.2f}", f"{fit.aic - best:.2f}", f"{fit.loglik:.3f}")
        rows.append((fit.distribution, *figures, estimates.parameters_text(fit)))
    return [
        *estimates.heading(table, "Distributions, best first"),
        *aligned(rows),
        *(f"{name} is skipped: {reason}" for name, reason in ranking.skipped.items()),
        "A distribution that is less than 2 behind fits the data about as well as the best.",
    ]
