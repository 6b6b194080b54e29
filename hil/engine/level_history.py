"""Keeps the changes of the commanded levels, for a drawing."""

from hil.engine.journal import Journal
from hil.record.evidence import LEVEL_HISTORY, Channel
from instruments.channels import Output

_MOST_CHANGES = 600


def new_channel(output: Output, now: float, level: float) -> Channel:
    return {"unit": output.unit, "choices": list(output.choices), "commanded": [(now, level)], "measured": []}


def add_change(channel: Channel, now: float, level: float) -> bool:
    """Add a level, and return whether the channel changed."""
    changes = channel["commanded"]
    if "cut_at" in channel or level == changes[-1][1]:
        return False
    if len(changes) < _MOST_CHANGES:
        changes.append((round(now, 6), level))
    else:
        channel["cut_at"] = now
    return True


class LevelHistory:
    """The levels of a test in hours, against the running time. `save` stores them with each status."""

    def __init__(self, journal: Journal) -> None:
        self._channels: dict[str, Channel] = journal.memory.get(LEVEL_HISTORY, {})
        self._journal = journal
        self._has_changed = False

    def add(self, name: str, output: Output, level: float) -> None:
        now = self._journal.progress.elapsed.read()
        channel = self._channels.get(name)
        if channel and (channel["unit"], channel["choices"]) != (output.unit, list(output.choices)):
            channel.setdefault("cut_at", now)  # the bench was amended, and the levels no longer compare
        if not channel and level != output.safe:
            channel = self._channels[name] = new_channel(output, now, output.safe)
        if channel:
            self._has_changed |= add_change(channel, now, level)

    def save(self) -> None:
        if self._has_changed:
            self._has_changed = False
            self._journal.remember(LEVEL_HISTORY, self._channels)
