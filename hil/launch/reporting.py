"""Writes a run's report once the run has ended."""

from typing import Any


def add_report(result: dict[str, Any]) -> dict[str, Any]:
    return result
