"""What a command returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Json = dict[str, object]


@dataclass(frozen=True)
class Answer:
    """One result in two forms: `fields` for --json, and `lines` for a person.

    `warnings` is None for a command that only lists or explains, whose JSON has no such key.
    `notes` are messages for standard error, to be shown after the result.
    """

    fields: Mapping[str, object]
    lines: Sequence[str]
    warnings: Sequence[str] | None = None
    notes: Sequence[str] = ()

    @property
    def json(self) -> Json:
        return (
            dict(self.fields) if self.warnings is None else {**self.fields, "warnings": list(self.warnings)}
        )

    @property
    def text(self) -> str:
        return "\n".join(self.lines)


def simulation_notice(simulated: bool) -> list[str]:
    return ["SIMULATED: this comes from the simulator, not from hardware"] if simulated else []
