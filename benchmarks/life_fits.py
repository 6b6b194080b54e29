"""Weibull fits and likelihood-ratio bounds against surpyval, lifelines, reliability and scipy.

Run it with a Python that has hil and those four. Times are CPU times, the best of several calls, from
arrays to a result. It exits with 1 if a target is missed, or if a peer's answer differs from ours.
"""

import contextlib
import io
import os
import sys
import time
import warnings
from importlib.metadata import version

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would count as CPU time
os.environ.setdefault("MPLBACKEND", "Agg")

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats

from hil import life

LARGE = 100_000


def sample(units):
    """Shape 2.5 and scale 1000; each unit leaves the test at a time of its own."""
    random = np.random.default_rng(1)
    lives, ends = 1000 * random.weibull(2.5, units), random.uniform(600, 1800, units)
    return np.minimum(lives, ends), lives <= ends


def fit_hil(times, failed):
    found = life.fit(life.LifeTable.of(times, failed), bounds="fisher").parameters
    return found["shape"].value, found["scale"].value


def fit_surpyval(times, failed):
    scale, shape = surpyval.Weibull.fit(x=times, c=(~failed).astype(int)).params
    return shape, scale


def fit_lifelines(times, failed):
    found = lifelines.WeibullFitter().fit(times, failed)
    return found.rho_, found.lambda_


def fit_reliability(times, failed):
    with contextlib.redirect_stdout(io.StringIO()):
        found = Fit_Weibull_2P(
            times[failed], times[~failed], show_probability_plot=False, print_results=False
        )
    return found.beta, found.alpha


def fit_scipy(times, failed):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(times, ~failed), floc=0)
    return shape, scale


def bounds_hil(times, failed):
    fit = life.fit(life.LifeTable.of(times, failed))
    return lambda: [*fit.parameters["shape"][1:], *fit.parameters["scale"][1:]]


def bounds_surpyval(times, failed):
    fit = surpyval.Weibull.fit(x=times, c=(~failed).astype(int))
    return lambda: [*fit.param_cb("beta", method="lr"), *fit.param_cb("alpha", method="lr")]


def best_time(prepare):
    """`prepare` is not timed; it gives the call that is, afresh each time so that nothing is cached."""
    taken = []
    while len(taken) < 2 or (len(taken) < 7 and sum(taken) < 3):
        call, start = prepare(), time.process_time()
        answer = call()
        taken.append(time.process_time() - start)
    return min(taken), np.array(answer, dtype=float)


def rows(work, calls, target):
    """Prints a row for each, and gives whether every peer agrees and is that many times slower."""
    measured = {name: best_time(prepare) for name, prepare in calls.items()}
    ours, answer = measured["hil"]
    met = True
    for name, (seconds, theirs) in measured.items():
        difference = np.abs(theirs / answer - 1).max()
        figures = f"{seconds * 1000:.1f} | {seconds / ours:.1f} | {difference:.0e}"
        print(f"| {work} | {name} {version(name)} | {figures} |", flush=True)
        met &= name == "hil" or (seconds / ours > target and difference < 1e-3)
    return met


def main():
    warnings.simplefilter("ignore")
    print("| Work | Program | CPU ms | Times ours | Answer differs by |\n|---|---|--:|--:|--:|")
    large = sample(LARGE)
    fits = (fit_hil, fit_surpyval, fit_lifelines, fit_reliability, fit_scipy)
    calls = {fit.__name__.removeprefix("fit_"): lambda fit=fit: lambda: fit(*large) for fit in fits}
    met = rows(f"Fit of {LARGE} units", calls, 1)
    for units in (30, 1000, LARGE):
        data = sample(units)
        calls = {
            "hil": lambda data=data: bounds_hil(*data),
            "surpyval": lambda data=data: bounds_surpyval(*data),
        }
        met &= rows(f"Likelihood-ratio bounds on shape and scale, {units} units", calls, 10)
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
