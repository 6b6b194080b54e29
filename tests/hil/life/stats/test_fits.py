"""Cases from Pinti et al. (2020), from other programs' bug reports, and from closed forms."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from hil import InputError, life

table = life.LifeTable.of


def lives(failed=(), survived=()):
    return table([*failed, *survived], [True] * len(failed) + [False] * len(survived))


def values(fit):
    return [estimate.value for estimate in fit.parameters.values()]


def test_pinti():
    found = np.array([1400, 1500, 1600, 1700, 1800, 1900, 1900])
    fit = life.fit(table(found, [1, 1, 1, 1, 1, 1, 0], [1, 1, 10, 13, 12, 37, 1726], found - 100))
    assert fit.parameters["shape"] == pytest.approx((11.968, 9.418, 14.959), abs=5e-4)
    assert fit.parameters["scale"].value == pytest.approx(2476.29, abs=5e-3)
    assert fit.warnings == []


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (lives([300, 450, 700], [800] * 500), (1.77848, 14224.3)),
        (lives([500], [1000] * 10), (1.493918, 4781.053)),
        (table([100, 400, 500, 1000, 1000], [1, 1, 1, 1, 0], [1, 6, 4, 7, 30]), (1.84794, 1524.36)),
    ],
)
def test_heavy_censoring(data, expected):
    fit = life.fit(data)
    assert values(fit) == pytest.approx(expected, rel=1e-5)
    for kind in ("likelihood", "fisher"):
        value, lower, upper = life.fit(data, bounds=kind).reliability(np.geomspace(1, 1e7, 15))
        assert np.all((lower >= 0) & (lower <= value) & (value <= upper) & (upper <= 1))


def test_two_failures():
    fit = life.fit(lives([2432, 2685]))
    assert fit.parameters["shape"] == pytest.approx((24.2441, 5.304, 65.44), rel=1e-4)
    assert "sample with only 2" in fit.warnings[0]


def test_fixed_shape():
    found = life.fit(lives([10, 20, 30, 40, 50]), shape=2).parameters
    assert found["scale"] == pytest.approx((33.1662, 22.62, 55.38), rel=2e-4)
    assert found["shape"] == (2, 2, 2)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lives([9000], [4000, 6000, 8000, 8900]), "no unit is known to have lived longer"),
        (table([1000], count=5, last_ok=900), "every failure could have come at 1000"),
        (table([1000], count=5), "every failure could have come at 1000"),
        (table([1000, 1100], last_ok=[900, 1000]), "every failure could have come at 1000"),
        (table([10, 20, 10, 20], [1, 1, 0, 0], [5, 2, 5, 8], 0), "does not rise with age"),
        (table([10, 20], [1, 0], 3, 0), "does not rise with age"),
    ],
)
def test_no_estimate_says_why_and_the_fixed_shape_offered_gives_one(data, cause):
    for distribution in ("weibull", "lognormal", "normal", "weibull3"):
        with pytest.raises(life.NoEstimate):
            life.fit(data, distribution)
    with pytest.raises(life.NoEstimate, match=f"{cause}.*--shape"):
        life.fit(data)
    scale = life.fit(data, shape=2).parameters["scale"]
    assert 0 < scale.lower < scale.value < scale.upper < math.inf


def test_no_failure_offers_the_zero_failure_bound():
    with pytest.raises(life.NoEstimate, match=r"zero-failure.*at least 74\.11 % survive 1000"):  # 0.05 ** 0.1
        life.fit(lives(survived=[1000] * 10), "exponential")
    with pytest.raises(life.NoEstimate, match="first inspection"):
        life.fit(table([10, 20], last_ok=0), shape=2)


def test_closed_forms():
    times = np.array([12.0, 31, 47, 58, 90, 133])
    assert values(life.fit(table(times), "normal")) == pytest.approx([times.mean(), times.std()])
    logs = np.log(times)
    assert values(life.fit(table(times), "lognormal")) == pytest.approx([logs.mean(), logs.std()])
    assert values(life.fit(lives(times, [200, 200]), "exponential")) == pytest.approx([(371 + 400) / 6])
    reach = times.std() * math.sqrt(math.expm1(stats.chi2.ppf(0.95, 1) / 6))
    mu = life.fit(table(times), "normal").parameters["mu"]
    assert mu[1:] == pytest.approx((times.mean() - reach, times.mean() + reach))


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_size_of_the_unit_does_not_matter(factor):
    times = np.array([99.1, 99.7, 100.2, 100.3, 101])
    plain, scaled = (life.fit(table(times * one)).parameters for one in (1, factor))
    assert scaled["shape"] == pytest.approx(plain["shape"])
    assert np.array(scaled["scale"]) / factor == pytest.approx(plain["scale"])


@pytest.mark.parametrize("width", [1.0, 1e-3, 1e-8])
def test_narrow_intervals_come_to_exact_times(width):
    times = np.array([83_300.0, 86_500, 97_800, 115_400])
    narrow, exact = life.fit(table(times + width / 2, last_ok=times - width / 2)), life.fit(table(times))
    assert narrow.parameters["shape"] == pytest.approx(exact.parameters["shape"], rel=1e-6)
    assert narrow.loglik == pytest.approx(exact.loglik + 4 * math.log(width), abs=1e-2)


def test_warns_of_far_extrapolation():
    assert any("far extrapolation" in one for one in life.fit(lives([300, 450, 700], [800] * 500)).warnings)


def test_a_ranking_skips_what_cannot_be_fitted():
    found = life.rank(lives([100, 100, 400], [1000] * 30))
    assert set(found.skipped) == {"weibull3"}
    assert [fit.aic for fit in found.fits] == sorted(fit.aic for fit in found.fits)
    assert [fit.distribution for fit in life.rank(table([1000], count=5)).fits] == ["exponential"]
    tied = life.rank(table([100, 400, 500, 1000, 1000], [1, 1, 1, 1, 0], [1, 6, 4, 7, 30]))
    assert {"weibull", "lognormal", "normal", "exponential"} <= {fit.distribution for fit in tied.fits}


@pytest.mark.parametrize(("name", "law"), [("lognormal", stats.lognorm(1)), ("normal", stats.norm(10, 3))])
def test_a_ranking_finds_the_distribution_drawn_from(name, law):
    assert life.rank(table(law.ppf((np.arange(200) + 0.5) / 200))).fits[0].distribution == name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: table([1, -2]), "row 2: time"),
        (lambda: table([1, math.nan]), "row 2: time"),
        (lambda: table([1, 2], count=[1, 0.5]), "row 2: count"),
        (lambda: table([1, 2], last_ok=[None, 3]), "row 2: last_ok"),
        (lambda: table([1, 2], [True] * 3), "as many"),
        (lambda: life.fit(table([1, 2]), "weibul"), "did you mean 'weibull'"),
        (lambda: life.fit(table([1, 2]), confidence=95), "0.95"),
        (lambda: life.fit(table([1, 2]), "normal", shape=2), "only weibull"),
        (lambda: life.fit(table([1, 2]), shape=0), "out of range for a Weibull shape"),
        (lambda: life.fit(table([1, 2])).b_life(100), "between 0 and 100"),
        (lambda: life.fit(table([1, 2])).b_life(10, at=55), "needs a model"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.process
def test_the_fatigue_models_load_without_scipy():
    code = "import sys; from hil import life; life.models; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert all(getattr(life, name) for name in life.__all__)
