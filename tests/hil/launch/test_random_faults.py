"""A share of the scenarios that benchmarks/fault_study.py runs, and the proof that they can find harm."""

import random

import pytest

from support.scenarios.owners import OWNERS, without
from support.scenarios.scenario import run_scenario
from support.scenarios.story import WEIGHTS, draw_case

SEEDS = range(40)
# Each of these once did harm in a way of its own.
HARD_SEEDS = (435, 804, 876, 1522, 1565, 1649, 1943, 3088, 3741, 4200, 4301, 4373, 5656, 6304)
# A change to what a seed draws needs new seeds here: `fault_study.py 0 300 --without OWNER` finds them.
HARMFUL_WITHOUT = {
    "load-evidence": (63, "too old"),
    "judged-age": (208, "dead survivor"),
    "zero-baseline": (164, "false failure"),
    "safe-continuation": (28, "unsafe"),
    "settling": (28, "false failure"),
    "extension": (18, "wrong state"),
    "amended-units": (14, "other level"),
    "amended-stress": (26, "two stresses"),
    "level-as-sent": (16, "beyond a limit"),
    "unwatched": (249, "interval"),
}


def test_the_share_has_every_rig():
    assert {type(draw_case(random.Random(seed))) for seed in SEEDS} == set(WEIGHTS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*SEEDS, *HARD_SEEDS])
def test_a_random_scenario_does_no_harm(tmp_path, seed):
    verdict = run_scenario(tmp_path, seed)
    assert verdict.harms == [], "\n".join(verdict.log)
    assert verdict.statuses


@pytest.mark.slow
@pytest.mark.parametrize("owner", OWNERS)
def test_the_study_finds_harm_with_one_protection_off(tmp_path, owner):
    seed, harm = HARMFUL_WITHOUT[owner]
    assert run_scenario(tmp_path / "with", seed).harms == []
    with without(owner):
        assert harm in [one.kind for one in run_scenario(tmp_path / "without", seed).harms]
