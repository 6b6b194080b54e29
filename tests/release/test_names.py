"""Every name that a release has offered is still offered. Add to names.json; never take from it."""

import json
from pathlib import Path

import pytest

import hil
from hil.engine.execution import Execution
from hil.sequence.scope import Scope
from sim.world import World
from support.names import offered_names

RELEASED = json.loads(Path(__file__).with_name("names.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def offered():
    return offered_names()


@pytest.mark.slow
@pytest.mark.parametrize("kind", RELEASED)
def test_none_has_gone(offered, kind):
    for name, parts in RELEASED[kind].items():
        assert name in offered[kind]
        assert set(parts) <= set(offered[kind][name]), name


@pytest.mark.slow
@pytest.mark.parametrize("kind", RELEASED)
def test_each_new_one_is_listed_on_purpose(offered, kind):
    assert offered[kind] == RELEASED[kind]


# What docs/python.md lets another package call or override.
MEMBERS = {
    hil.Driver: "send query attempt initialise Settings models",
    hil.Device: "power_on respond",
    hil.Step: "run check expected_seconds",
    hil.Rig: "Settings safe_actions start steps states transitions",
    hil.Plant: "Settings advance feed state restore",
    hil.Reading: "invalid",
    Execution: "set level measure read now sleep_until fail suspend event ask remember recall",
    Scope: "output signal measures",
    World: "level random",
}


@pytest.mark.parametrize("owner", MEMBERS, ids=lambda owner: owner.__name__)
def test_an_extension_finds_what_it_was_written_against(owner):
    assert [name for name in MEMBERS[owner].split() if not hasattr(owner, name)] == []
