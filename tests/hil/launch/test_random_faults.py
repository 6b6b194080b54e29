"""A share of the scenarios that benchmarks/fault_study.py runs."""

import pytest

from support.scenarios.scenario import run_scenario


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_random_scenario_does_no_harm(tmp_path, seed):
    verdict = run_scenario(tmp_path, seed)
    assert verdict.harms == [], "\n".join(verdict.log)
