"""Whether a maximum-likelihood estimate exists. It is decided from the data, before any search."""

import numpy as np

from hil.life.data.table import LifeTable
from hil.life.stats.distributions import Floats
from notation.problems import InputError

_FIXED_SHAPE = "assume a fixed Weibull shape from earlier tests, such as --shape 2"
NO_AGEING = f"there is no estimate: the fraction found failed does not rise with age; {_FIXED_SHAPE}"


class NoEstimate(InputError):
    """Raised when the data are valid, but no finite estimate exists.

    The message gives the cause, and says what can be estimated instead.
    """


def require_estimate(
    table: LifeTable, terms: Floats | None = None, *, free_shape: bool, confidence: float = 0.95
) -> None:
    """Raise NoEstimate if the likelihood has no maximum.

    That is the case exactly when the parameters can move in some direction without ever lowering it.
    """
    if not table.failures:
        raise NoEstimate(_without_failures(table, confidence))
    known_good = np.where(table.failed & (table.last_ok < table.time), table.last_ok, table.time)
    known_failed = np.where(table.failed, table.time, np.inf)
    if not known_good.any():
        raise NoEstimate(
            "every unit had failed by its first inspection, so there is no estimate: "
            "the data give no lower limit on life; inspect earlier, or lower the stress"
        )
    if free_shape and not known_good[table.failed].any():
        oldest, youngest = table.time[table.failed].max(), table.time[~table.failed].min()
        if oldest <= youngest:
            raise NoEstimate(NO_AGEING)
    if terms is not None:
        _require_with_terms(known_good, known_failed, terms, free_shape)
    elif free_shape and known_good.max() <= known_failed.min():
        raise NoEstimate(
            f"there is no finite estimate: every failure could have come at {table.show(known_failed.min())} "
            f"and no unit is known to have lived longer, so the scatter of lives is unknown; {_FIXED_SHAPE}"
        )


def _without_failures(table: LifeTable, confidence: float) -> str:
    shown = 100 * (1 - confidence) ** (1 / table.units)
    return (
        "no unit failed, so there is no finite estimate; the zero-failure bound is that, with "
        f"{100 * confidence:g} % confidence, at least {shown:.4g} % survive {table.show(table.time.min())}; "
        "for other ages assume a fixed shape, as in `hil life bound FILE --shape 2`"
    )


def _require_with_terms(known_good: Floats, known_failed: Floats, terms: Floats, free_shape: bool) -> None:
    cells, cell_of = np.unique(terms, axis=0, return_inverse=True)
    latest, earliest = np.zeros(len(cells)), np.full(len(cells), np.inf)
    np.maximum.at(latest, cell_of.ravel(), known_good)
    np.minimum.at(earliest, cell_of.ravel(), known_failed)
    design = np.column_stack([np.ones(len(cells)), (cells - cells.mean(axis=0)) / cells.std(axis=0)])
    overlapping = latest > earliest
    if overlapping.any() and np.linalg.matrix_rank(design[overlapping]) == design.shape[1]:
        return
    if _can_escape(design, latest, earliest, free_shape=False):
        raise NoEstimate(
            "there is no finite estimate: too few of the conditions have both a failure and a unit known to "
            "have lived for a time, so the effect could be of any size; test until more have failures"
        )
    if free_shape and not overlapping.any() and _can_escape(design, latest, earliest, free_shape=True):
        raise NoEstimate(
            "there is no finite estimate: the model can pass through every failure exactly, "
            f"so the scatter of lives is unknown; test more units, or {_FIXED_SHAPE}"
        )


def _can_escape(design: Floats, latest: Floats, earliest: Floats, *, free_shape: bool) -> bool:
    """Whether the location can go to infinity, or the scatter to 0, with no loss of likelihood."""
    from scipy.optimize import linprog

    lived, failed = latest > 0, np.isfinite(earliest)
    limits = np.vstack(
        [
            np.column_stack([-design[lived], np.log(latest[lived])]),
            np.column_stack([design[failed], -np.log(earliest[failed])]),
        ]
    )
    free = [(None, None)] * design.shape[1]
    if free_shape:
        bounds = [*free, (1.0, 1.0)]
        return bool(linprog(np.zeros(len(bounds)), limits, np.zeros(len(limits)), bounds=bounds).success)
    limits = limits[:, :-1]
    best = linprog(limits.sum(axis=0), limits, np.zeros(len(limits)), bounds=(-1, 1))
    return best.fun is not None and best.fun < -1e-7
