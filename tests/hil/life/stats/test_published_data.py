"""Public data sets with independently computed fits. HIL_LIFE_DATA names their folder."""

import json
import os
from pathlib import Path

import pytest

from hil import life

FOLDER = Path(os.environ["HIL_LIFE_DATA"]) if os.environ.get("HIL_LIFE_DATA") else None
SETS = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8")) if FOLDER else {}
BOUNDS = {"lr95": {}, "lr90": {"confidence": 0.9}, "fisher95": {"bounds": "fisher"}}

pytestmark = pytest.mark.skipif(not FOLDER, reason="HIL_LIFE_DATA does not name the public life data")


@pytest.mark.parametrize("name", SETS or [None])
def test_parameters_and_bounds(name):
    known, table = SETS[name], life.read(FOLDER / f"{name}.csv")
    assert (table.units, table.failures) == (known["units"], known["failures"])
    for distribution, one in {known["distribution"]: known, **known.get("other_fits", {})}.items():
        expected, fit = one["mle"], life.fit(table, distribution, model=known["model"])
        values = {key: estimate.value for key, estimate in fit.parameters.items()}
        wanted = {key: expected[key] for key in expected.keys() - {"loglik", "b10", "se_slope", *BOUNDS}}
        assert values == pytest.approx(wanted, rel=1e-6)
        assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-6)
        if "b10" in expected:
            assert fit.b_life(10).value == pytest.approx(expected["b10"], rel=1e-6)
        for kind in BOUNDS.keys() & expected.keys():
            found = life.fit(table, distribution, model=known["model"], **BOUNDS[kind]).parameters
            for key, bounds in expected[kind].items():
                assert found[key][1:] == pytest.approx(bounds, rel=1e-5)


def test_fisher_bounds_with_a_threshold_are_those_in_the_sas_manual():
    found = life.fit(life.read(FOLDER / "alloy_t7987.csv"), "weibull3", bounds="fisher").parameters
    for key, bounds in SETS["alloy_t7987"]["published_bounds_not_recomputed"].items():
        assert found[key.removeprefix("fisher95_")][1:] == pytest.approx(bounds, rel=1e-4)


def test_ranking():
    ranked = [fit.distribution for fit in life.rank(life.read(FOLDER / "shock_absorber.csv")).fits]
    assert [name for name in ranked if name != "weibull3"] == [
        "weibull",
        "normal",
        "lognormal",
        "exponential",
    ]
