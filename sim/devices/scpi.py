"""An instrument that knows just the messages that its bench file declares."""

import math
import re
from collections import deque
from collections.abc import Collection
from typing import Any

from notation.units import parse_unit
from sim.device import Device, DeviceWorld
from sim.distortion import Channel

_PLACEHOLDER = re.compile(r"\{value[^}]*\}")


def _plain(message: str) -> str:
    return " ".join(message.upper().split())


class DeclaredDevice(Device):
    """A simulated instrument for the `scpi` driver. An undeclared command goes to its error queue."""

    kind = "scpi"

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        super().__init__(name, settings, world)
        self._writes = [
            (
                re.compile(
                    "(.+?)".join(
                        map(re.escape, _PLACEHOLDER.split(_plain(output.write).replace("{VALUE", "{value")))
                    )
                ),
                key,
            )
            for key, output in settings.outputs.items()
        ]
        self._readbacks = {_plain(one.readback): key for key, one in settings.outputs.items() if one.readback}
        self._queries: dict[str, list[str]] = {}
        for key, signal in settings.signals.items():
            self._queries.setdefault(_plain(signal.query), []).append(key)
        before = (command for signal in settings.signals.values() for command in signal.before)
        self._accepted = {*map(_plain, (*settings.setup, *before)), "*CLS"}
        self._identify = {_plain(settings.identify), "*IDN?"}
        self._error_query = _plain(settings.errors or "SYST:ERR?")

    def power_on(self) -> None:
        self._levels: dict[str, float] = {key: output.safe for key, output in self.settings.outputs.items()}
        self._errors: deque[str] = deque(maxlen=20)
        self._recent: deque[str] = deque(maxlen=32)

    def level(self, output: str) -> float:
        level = self._levels[output]
        if output not in self.to_load:
            return level
        safe: float = self.settings.outputs[output].safe
        return safe + self.to_load[output](level - safe)

    def is_energised(self) -> bool:
        return any(self._levels[key] != output.safe for key, output in self.settings.outputs.items())

    def output_channels(self) -> Collection[Channel]:
        return self._levels.keys()

    def channel_of(self, output: str) -> Channel:
        return output

    def set_levels(self, channel: Channel) -> dict[str, float]:
        return {self.settings.outputs[channel].unit: abs(self._levels[str(channel)])}

    def trip(self, channel: Channel) -> None:
        self._levels[str(channel)] = self.settings.outputs[channel].safe

    def faults_changed(self) -> None:
        for key in self._levels:
            self.level(key)  # an output that sticks keeps the level that it has now

    def respond(self, message: str) -> str | None:
        message = _plain(message)
        if message in self._queries:
            return self._measure(self._queries[message])
        if key := self._readbacks.get(message):
            names = list(self.settings.outputs[key].values.values())
            return names[int(self._levels[key])] if names else self._marked(f"{self._levels[key]:+.11E}")
        if message in self._identify:
            settings = self.settings
            return (
                f"hil,{settings.identity or 'simulated instrument'},{settings.serial_number or self.name},1.0"
            )
        if message == self._error_query:
            return self._errors.popleft() if self._errors else '+0,"No error"'
        self._recent.append(message)
        known = [
            self._set(key, match[1]) for pattern, key in self._writes if (match := pattern.fullmatch(message))
        ]
        if not any(known) and message not in self._accepted:
            self._errors.append('-222,"Data out of range"' if known else '-113,"Undefined header"')
        return None

    def _set(self, key: str, text: str) -> bool:
        output = self.settings.outputs[key]
        try:
            level = float([*map(_plain, output.values.values())].index(text) if output.values else text)
        except ValueError:
            return False
        before, self._levels[key] = self.level(key), level
        if before == output.safe != self.level(key):
            self.world.operated(f"{self.name}.{key}")
        return True

    def _marked(self, number: str) -> str:
        return number.replace(".", ",") if self.settings.decimal == "comma" else number

    def _text(self, key: str, value: float) -> str:
        """A value as the instrument writes it, in the unit that the signal's prefix or suffix names."""
        signal = self.settings.signals[key]
        if value == math.inf and signal.open_circuit:
            return str(signal.open_circuit[0])
        if math.isinf(value):
            value = math.copysign(9.9e37, value)
        elif signal.prefix or signal.suffix:
            reply_format = self.settings.reply_format(signal)
            if given := reply_format.suffix_unit() or reply_format.prefix_unit():
                own = parse_unit(signal.unit)
                value = (value * own.scale + (own.zero - given.zero)) / given.scale
        return self._marked(f"{value:+.8E}")

    def _measure(self, keys: list[str]) -> str:
        """Signals that share a query are fields of one reply, or differ in the commands before it."""
        signals = self.settings.signals
        recent = list(self._recent)

        def is_selected(key: str) -> bool:
            before = [*map(_plain, signals[key].before)]
            return not before or recent[-len(before) :] == before

        fields: dict[int, str] = {}
        for key in [*filter(is_selected, keys)] or keys:
            signal = signals[key]
            text = self._text(key, math.inf if self.overloaded else self.probes[key]())
            fields.setdefault(signal.field or 1, signal.prefix + text + signal.suffix)
        self.busy += signal.duration
        separator: str = signal.separator
        return separator.join(fields.get(index + 1, "0") for index in range(max(fields)))
