"""How often the 95 % bounds from 30 units cover the truth. It exits with 1 if likelihood-ratio bounds
cover it less than 93 % or more than 97 % of the time. `python life_coverage.py [TRIALS]`
"""

import math
import sys
from statistics import NormalDist

import numpy as np

from hil import life

UNITS, SHAPE, SCALE, SIGMA = 30, 2.5, 1000.0, 0.5
B10 = SCALE * (-math.log(0.9)) ** (1 / SHAPE)
WEIBULL = (SHAPE, SCALE, B10)
LOGNORMAL = (SIGMA, math.log(SCALE), SCALE * math.exp(SIGMA * NormalDist().inv_cdf(0.1)))
ENERGY, TEMPERATURES, USE = 0.7, np.repeat([85.0, 105.0, 125.0], UNITS // 3), 55.0


def complete(random):
    return life.LifeTable.of(SCALE * random.weibull(SHAPE, UNITS))


def stopped(random):
    lives, median = SCALE * random.weibull(SHAPE, UNITS), SCALE * math.log(2) ** (1 / SHAPE)
    return life.LifeTable.of(np.minimum(lives, median), lives <= median)


def inspected(random):
    found = 100 * np.ceil(SCALE * random.weibull(SHAPE, UNITS) / 100)
    return life.LifeTable.of(np.minimum(found, 1200), found <= 1200, last_ok=np.minimum(found, 1200) - 100)


def lognormal(random):
    return life.LifeTable.of(random.lognormal(math.log(SCALE), SIGMA, UNITS))


def accelerated(random):
    factor = np.exp(ENERGY / 8.617333262e-5 * (1 / (TEMPERATURES + 273.15) - 1 / (USE + 273.15)))
    lives = factor * SCALE * random.weibull(SHAPE, UNITS)
    return life.LifeTable.of(lives, columns={"temperature_C": TEMPERATURES})


STUDIES = {
    "Weibull, all failed": (complete, {}, ("shape", "scale"), WEIBULL),
    "Weibull, stopped at the median": (stopped, {}, ("shape", "scale"), WEIBULL),
    "Weibull, inspected 12 times": (inspected, {}, ("shape", "scale"), WEIBULL),
    "Lognormal, all failed": (lognormal, {"distribution": "lognormal"}, ("sigma", "mu"), LOGNORMAL),
    "Arrhenius, 3 × 10 units": (
        accelerated,
        {"model": "arrhenius"},
        ("shape", "activation_energy_eV"),
        (SHAPE, ENERGY, B10),
    ),
}


def coverage(draw, options, names, truths, trials, bounds):
    random, covered = np.random.default_rng(2024), np.zeros(3)
    for _ in range(trials):
        fit = life.fit(draw(random), bounds=bounds, **options)
        found = [*(fit.parameters[name] for name in names), fit.b_life(10, USE if fit.stress else None)]
        covered += [one.lower <= truth <= one.upper for one, truth in zip(found, truths, strict=True)]
    return 100 * covered / trials


def main():
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
    print(
        f"{trials} trials each; the standard error is {100 * math.sqrt(0.95 * 0.05 / trials):.2f} points.\n"
    )
    print("| Study | Bounds | Shape or sigma | Scale, mu or energy | B10 |\n|---|---|--:|--:|--:|")
    met = True
    for title, study in STUDIES.items():
        for bounds in ("likelihood", "fisher"):
            shares = coverage(*study, trials, bounds)
            print(
                f"| {title} | {bounds} | " + " | ".join(f"{one:.1f} %" for one in shares) + " |", flush=True
            )
            met &= bounds == "fisher" or bool(np.all((shares >= 93) & (shares <= 97)))
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
