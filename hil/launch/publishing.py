"""What follows a run from outside the engine."""

import contextlib
from collections.abc import Mapping
from typing import Any

from hil.bench import Bench
from hil.launch.conduct import Observer


def publishing(bench: Bench, options: Mapping[str, Any]) -> Observer:
    return lambda folder: contextlib.nullcontext()
