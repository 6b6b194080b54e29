"""Espec P300, in constant mode. Every command is answered."""

import re
from collections.abc import Sequence

from sim.bases.chamber import Chamber
from sim.distortion import Channel
from sim.links.in_process import TextConnection


class _Connection(TextConnection):
    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        """The controller answers commands too, but the sender does not wait for those answers."""
        self.require_open()
        self.device.world.advance()
        for message in commands:
            self.device.respond(message)
        return await super().exchange((), queries, timeout)


class EspecP300(Chamber):
    """A simulated Espec P300 chamber controller."""

    kind = "espec-p300"

    def link(self) -> TextConnection:
        return _Connection(self)

    def power_on(self) -> None:
        self._mode = "STANDBY"
        super().power_on()

    def trip(self, channel: Channel) -> None:
        self._mode = "STANDBY"
        super().trip(channel)

    def respond(self, message: str) -> str | None:
        address, text = re.findall(r"(?s)(?:([0-9]{1,9}),)?(.*)", message.strip())[0]
        if address and int(address) != (self.settings.address or 1):
            return None
        self.busy += 0.02
        main, *options = text.upper().replace(" ", "").split(",")
        if main.endswith("?"):
            return self._query(main, options)
        refusal = self._set(main, options)
        self.settle()
        return f"NA:{refusal}" if refusal else f"OK:{message.strip()}"

    def _query(self, main: str, options: list[str]) -> str:
        low, high = self.limits
        match main, options:
            case "ROM?", []:
                return "P3ARCCN 30.00STD"
            case "TYPE?", []:
                return f"T,P-310,{high:.1f}"
            case "MON?", []:
                return f"{self.sensed(1):.1f},,{self._mode},0"
            case "TEMP?", []:
                return f"{self.sensed(1):.1f},{self.loops[1].set_point:.1f},{high:.1f},{low:.1f}"
            case "MODE?", []:
                return self._mode
            case "ALARM?", []:
                return "0"
            case ("RELAY?", []) | ("CONSTANTSET?", ["RELAY"]):
                return ",".join(map(str, [len(self.closed), *sorted(self.closed)]))
        return "NA:CMD ERR"

    def _set(self, main: str, options: list[str]) -> str:
        """Apply a setting. Return the reason if it is refused, or else an empty text."""
        match main, options:
            case "TEMP", [value] if re.fullmatch(r"S[+-]?[0-9]{1,9}(\.[0-9]*)?", value):
                if not self.limits[0] <= float(value[1:]) <= self.limits[1]:
                    return "DATA OUT OF RANGE"
                self.loops[1].set_point = round(float(value[1:]), 1)
            case "MODE", ["CONSTANT" | "STANDBY" | "OFF" as mode]:
                self._mode, self.loops[1].enabled = mode, mode == "CONSTANT"
            case "RELAY", ["ON" | "OFF" as state, *events] if events:
                if not set(events) <= set(map(str, range(1, 13))):
                    return "DATA OUT OF RANGE"
                for event in events:
                    self.set_event(int(event), state == "ON")
            case _:
                return "PARA ERR" if main in ("TEMP", "MODE", "RELAY") else "CMD ERR"
        return ""
