"""A share of the scenarios that benchmarks/fault_study.py runs."""

import pytest

from support.scenarios import run_scenario


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_a_random_scenario_does_no_harm(tmp_path, seed):
    _, wrongs = run_scenario(tmp_path, seed)
    assert wrongs == []
