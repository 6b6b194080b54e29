"""Keysight 33500B series. The identity carries the model, and only some models have a second channel."""

from instruments.bases.generator import ScpiGenerator
from instruments.bases.scpi_driver import Setting, setting

_TWO_CHANNELS = ("33510B", "33512B", "33520B", "33522")


class Keysight33500B(ScpiGenerator):
    """The driver for function generators of the 33500B series."""

    kind = "keysight-33500b"
    models = ("33509B", "33510B", "33511B", "33512B", "33519B", "33520B", "33521", "33522")
    channels = (1, 2)
    least_amplitude = 0.002
    most_cycles = 100_000_000

    def channels_used(self, channel: int | None, *, four_wire: bool = False) -> tuple[int, ...]:
        return super().channels_used(channel or 1)

    def header(self, channel: int, command: str) -> str:
        first, colon, rest = command.partition(":")
        return f"{first}{channel}{colon}{rest}" if first in ("OUTP", "TRIG") else f"SOUR{channel}:{command}"

    def sync_settings(self, channel: int) -> list[Setting]:
        has_choice = any(model in self.identity for model in _TWO_CHANNELS)
        source = [setting("OUTP:SYNC:SOUR", f"CH{channel}")] if has_choice else []
        return [*source, *super().sync_settings(channel)]
