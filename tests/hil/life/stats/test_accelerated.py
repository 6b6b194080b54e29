"""For complete lognormal data, every regression here is least squares on ln(life), which is the check."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from hil import InputError, life

table = life.LifeTable.of
HOURS = [900, 1100, 1300, 400, 500, 650, 180, 220, 300]
OVENS = np.repeat([85, 105, 125], 3)
CHI2 = stats.chi2.ppf(0.95, 1)


def ovens(times=HOURS, failed=True, **columns):
    return table(times, failed, columns=columns or {"temperature_C": OVENS})


def squares(logs, *columns):
    design = np.column_stack([np.ones(len(logs)), *columns])
    return np.sum((logs - design @ np.linalg.lstsq(design, logs)[0]) ** 2)


def test_arrhenius():
    found = life.fit(ovens(), model="arrhenius").parameters
    assert found["activation_energy_eV"].value == pytest.approx(0.460581, rel=1e-5)
    assert found["shape"].value == pytest.approx(5.7744, rel=1e-5)


@pytest.mark.parametrize(
    ("columns", "stress"),
    [
        ({"Temperature (K)": OVENS + 273.15}, None),
        ({"temperature": [f"{one} °C" for one in OVENS]}, None),
        ({"junction_F": OVENS * 1.8 + 32}, "junction"),
    ],
)
def test_temperatures_on_other_scales(columns, stress):
    fit = life.fit(ovens(**columns), model="arrhenius", stress=stress)
    assert fit.parameters["activation_energy_eV"].value == pytest.approx(0.460581, rel=1e-5)


def test_life_at_use_conditions():
    fit = life.fit(ovens(stress=OVENS), "lognormal", model="power")
    x, logs = np.log(OVENS), np.log(HOURS)
    slope, intercept = np.polyfit(x, logs, 1)
    assert fit.parameters["exponent"].value == pytest.approx(-slope)
    leverage = 1 / 9 + (math.log(40) - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
    reach = math.sqrt(squares(logs, x) * math.expm1(CHI2 / 9) * leverage)
    expected = np.exp(intercept + slope * math.log(40) + np.array([0, -reach, reach]))
    assert fit.b_life(50, at=40) == pytest.approx(expected)
    assert fit.b_life(50, at=[40, 85]).lower[0] == pytest.approx(expected[1])
    assert fit.reliability(expected[1], at=40).lower == pytest.approx(0.5)


def test_common_shape():
    times = [900, 905, 910, 100, 500, 2500, 180, 220, 300]
    variances = np.log(times).reshape(3, 3).var(axis=1)
    statistic = 9 * math.log(variances.mean()) - 3 * np.log(variances).sum()
    fit = life.fit(ovens(times), "lognormal", model="arrhenius")
    assert fit.common_shape == pytest.approx((statistic, 2, stats.chi2.sf(statistic, 2)))
    assert any("shape differs" in warning for warning in fit.warnings)
    assert not any("shape differs" in warning for warning in life.fit(ovens(), model="arrhenius").warnings)


def test_with_a_measured_stress_for_each_unit_the_shapes_of_the_runs_are_compared():
    random = np.random.default_rng(1)
    heat = np.repeat([85, 105], 30) + random.normal(0, 3, 60)
    times = np.exp(15_000 / (heat + 273.15) - 35 + random.normal(0, np.repeat([0.05, 0.25], 30)))
    test = life.fit(
        ovens(times, temperature_C=heat, run=np.repeat(["a", "b"], 30)), model="arrhenius"
    ).common_shape
    assert (test.df, test.p_value < 1e-6) == (1, True)
    assert life.fit(ovens(times, temperature_C=heat), model="arrhenius").common_shape is None


def test_failures_at_the_middle_stress_alone_still_give_an_estimate():
    fit = life.fit(ovens(failed=OVENS == 105), model="arrhenius")
    assert math.isfinite(fit.parameters["activation_energy_eV"].upper)
    assert fit.common_shape is None


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ovens(failed=OVENS == 125), "effect could be of any size"),
        (ovens([900, 200], temperature_C=[85, 125]), "pass through every failure"),
        (ovens(temperature_C=[85] * 9), "every unit saw temperature_C = 85 °C"),
        (ovens(temperature=OVENS), "row 1: temperature 85 has no unit"),
        (ovens(temperature_C=[*OVENS[:8], -300]), "row 9: .* not above -273.15"),
        (ovens(temperature_C=[*OVENS[:8], "hot"]), "row 9: .*'hot' is not a number"),
        (ovens(oven=OVENS), "name one of oven with --stress"),
    ],
)
def test_regressions_that_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        life.fit(data, model="arrhenius")


def test_two_groups():
    times, second = [2432, 2685, 2550, 3820, 3352, 3600, 4100], np.array([0, 0, 0, 1, 1, 1, 1])
    logs = np.log(times)
    found = life.compare(ovens(times, board=np.where(second, "IMS", "FR4")), "board", "lognormal")
    within = squares(logs, second)
    reach = math.sqrt(within * math.expm1(CHI2 / 7) * (1 / 3 + 1 / 4))
    assert [group.name for group in found.groups] == ["FR4", "IMS"]
    expected = np.exp(logs[3:].mean() - logs[:3].mean() + np.array([0, -reach, reach]))
    assert found.groups[1].ratio == pytest.approx(expected)
    assert found.same_life.statistic == pytest.approx(7 * math.log(squares(logs) / within))
    with pytest.raises(life.NoEstimate, match="no unit of 'IMS' failed"):
        life.compare(ovens(times, second == 0, board=np.where(second, "IMS", "FR4")), "board")


class TestEffects:
    A, B = np.array(list(itertools.product([-1, 1], repeat=2)) * 8).T
    LOGS = 7 - 0.6 * A - 0.2 * B + 0.1 * A * B + np.random.default_rng(1).normal(0, 0.15, 32)

    def data(self, failed=True, **more):
        return ovens(
            np.exp(self.LOGS), failed, heat_C=95 + 10 * self.A, current_mA=87.5 + 12.5 * self.B, **more
        )

    def test_are_the_classical_contrasts(self):
        found = life.effects(self.data(), distribution="lognormal")
        assert [effect.name for effect in found.effects] == ["heat_C", "current_mA", "heat_C × current_mA"]
        columns = [self.A, self.B, self.A * self.B]
        for index, effect in enumerate(found.effects):
            assert effect.ratio.value == pytest.approx(math.exp(2 * np.mean(columns[index] * self.LOGS)))
            others = squares(self.LOGS, *columns[:index], *columns[index + 1 :])
            assert effect.standardized**2 == pytest.approx(
                32 * math.log(others / squares(self.LOGS, *columns))
            )
        assert found.life({"heat_C": 105}).value == pytest.approx(math.exp(self.LOGS[self.A > 0].mean()))
        corner = self.LOGS[(self.A > 0) & (self.B < 0)].mean()
        assert found.life({"heat_C": 105, "current_mA": 75}).value == pytest.approx(math.exp(corner))

    def test_a_condition_without_failures_leaves_the_main_effects(self):
        found = life.effects(self.data(failed=(self.A > 0) | (self.B > 0)))
        assert [effect.name for effect in found.effects] == ["heat_C", "current_mA"]
        assert "interactions of 2 factors are left out" in found.warnings[0]

    def test_an_aliased_interaction_is_named(self):
        found = life.effects(self.data(solder=np.where(self.A * self.B > 0, "SAC", "SnPb")))
        assert {effect.name for effect in found.effects} == {"heat_C", "current_mA", "solder"}
        assert "heat_C × current_mA" in found.warnings[0]

    def test_three_levels_are_one_test(self):
        (effect,) = life.effects(ovens(), distribution="lognormal").effects
        logs = np.log(HOURS)
        statistic = 9 * math.log(squares(logs) / squares(logs, OVENS == 85, OVENS == 105))
        assert (effect.ratio, effect.test.df) == (None, 2)
        assert effect.standardized == pytest.approx(stats.norm.isf(stats.chi2.sf(statistic, 2) / 2))
