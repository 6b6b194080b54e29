"""An instrument whose channels a rig can claim."""

from collections.abc import Iterator

from notation.problems import Place


class Multichannel:
    """An instrument with numbered channels. The wiring uses it to refuse a channel that is used twice."""

    name: str
    channels: tuple[int, ...] = (1,)

    def declared_channels(self) -> Iterator[tuple[int, Place]]:
        """The channels that the bench file's declared outputs and signals use."""
        return iter(())

    def channels_used(self, channel: int | None, *, four_wire: bool = False) -> tuple[int, ...]:
        """The channel itself and any that it is paired with, or a ValueError that says what to write."""
        if channel is None and len(self.channels) == 1:
            return self.channels
        if channel is None or channel not in self.channels:
            fault = "name a `channel`" if channel is None else f"it has no channel {channel}"
            raise ValueError(f"{fault}; choose from {', '.join(map(str, self.channels))}")
        return (channel,)
