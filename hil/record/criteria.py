"""Reads the state of a run's failure criteria, from which plots take their baselines and limits."""

import json
from collections.abc import Iterable

from hil.record.database import connect
from hil.record.memory import (
    CRITERION_PREFIX,
    CriterionKey,
    CriterionState,
    criterion_key,
    parse_criterion_key,
)
from hil.record.reader import Run


def criterion_states(
    run: Run, keys: Iterable[CriterionKey] | None = None
) -> dict[CriterionKey, CriterionState]:
    """Every stored state, or only those of `keys`. A criterion has no state until it has judged a reading."""
    if keys is None:
        condition, value = "key GLOB ?", f"{CRITERION_PREFIX}*"
    else:
        condition = "key IN (SELECT value FROM json_each(?))"
        value = json.dumps([criterion_key(*key) for key in keys])
    with connect(run.folder) as database:
        rows = database.execute(f"SELECT key, value FROM memory WHERE {condition}", (value,))
        return {key: json.loads(state) for text, state in rows if (key := parse_criterion_key(text))}
