"""Every name that a release has offered is still offered. Add to names.json; never take from it."""

import json
from pathlib import Path

import pytest

from support.names import offered_names

RELEASED = json.loads(Path(__file__).with_name("names.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def offered():
    return offered_names()


@pytest.mark.parametrize("kind", RELEASED)
def test_none_has_gone(offered, kind):
    for name, parts in RELEASED[kind].items():
        assert name in offered[kind]
        assert set(parts) <= set(offered[kind][name]), name


@pytest.mark.parametrize("kind", RELEASED)
def test_each_new_one_is_listed_on_purpose(offered, kind):
    assert offered[kind] == RELEASED[kind]
