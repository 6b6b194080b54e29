"""Watlow F4T: the registers of four control loops and eight events."""

import struct
from collections.abc import Sequence
from typing import Any

from instruments.links.modbus import ModbusRefusal
from sim.bases.chamber import Chamber, Loop
from sim.bases.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE, ModbusDevice
from sim.device import DeviceWorld

_PART_NUMBER = dict(enumerate(b"F4T1L5EAA1C1AAA", start=16))
_EVENTS = {16594: 1, 16596: 2, 16598: 3, 16600: 4, 16822: 5, 16824: 6, 16826: 7, 16828: 8}
_FIRST_LOOP, _LOOP_SIZE = 2730, 160
_MODE, _LOW, _HIGH, _SET_POINT, _ACTIVE_SET_POINT, _ACTIVE_MODE, _VALUE = (
    2730,
    2774,
    2776,
    2782,
    2810,
    2814,
    2820,
)
_UNITS, _SERIAL_UNITS, _PROFILE_STATE = 6730, 14080, 16568
_AUTO, _CELSIUS, _FAHRENHEIT, _MANUAL, _OFF, _ON = 10, 15, 30, 54, 62, 63


class WatlowF4T(Chamber, ModbusDevice):
    """A simulated Watlow F4T chamber controller."""

    kind = "watlow-f4t"
    loop_count = 4

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        super().__init__(name, settings, world)
        truth = settings.sim
        self._fahrenheit = bool(truth) and truth.units == "°F"
        self._low_first = ((truth and truth.word_order) or settings.word_order) == "low_first"
        # It starts as real chambers are usually left: controlling at room temperature.
        for loop in self.loops.values():
            loop.enabled = True
        self.settle()

    def is_running(self, loop: Loop) -> bool:
        return loop.enabled and (not self.settings.run_event or self.settings.run_event in self.closed)

    def read_registers(self, address: int, count: int) -> list[int]:
        words: list[int] = []
        while len(words) < count:
            words += self._words_at(address + len(words))
        return words[:count]

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        number, register = self._loop_register(address)
        if register == _SET_POINT and len(words) == 2:
            pair = reversed(words) if self._low_first else words
            [value] = struct.unpack(">f", struct.pack(">HH", *pair))
            celsius = (value - 32) * 5 / 9 if self._fahrenheit else value
            _require(self.limits[0] - 1e-3 <= celsius <= self.limits[1] + 1e-3, address)
            self.loops[number].set_point = celsius
        elif register == _MODE:
            _require(len(words) == 1 and words[0] in (_AUTO, _MANUAL, _OFF), address)
            self.loops[number].enabled = words[0] == _AUTO
        elif address in _EVENTS:
            _require(len(words) == 1 and words[0] in (_OFF, _ON), address)
            self.set_event(_EVENTS[address], words[0] == _ON)
        elif address == _UNITS:
            _require(len(words) == 1 and words[0] in (_CELSIUS, _FAHRENHEIT), address)
            self._fahrenheit = words[0] == _FAHRENHEIT
        else:
            raise ModbusRefusal(ILLEGAL_ADDRESS, address)
        self.settle()

    def _loop_register(self, address: int) -> tuple[int, int]:
        """The loop's number, and the address that the register has in loop 1."""
        index, offset = divmod(address - _FIRST_LOOP, _LOOP_SIZE)
        return (index + 1, _FIRST_LOOP + offset) if 0 <= index < self.loop_count else (0, 0)

    def _words_at(self, address: int) -> Sequence[int]:
        number, register = self._loop_register(address)
        if register == _VALUE:
            return self._float(self.sensed(number))
        if register in (_SET_POINT, _ACTIVE_SET_POINT):
            return self._float(self.loops[number].set_point)
        if register in (_MODE, _ACTIVE_MODE):
            return [_AUTO if self.loops[number].enabled else _OFF]
        if register in (_LOW, _HIGH):
            return self._float(self.limits[register == _HIGH])
        if address in _EVENTS:
            return [_ON if _EVENTS[address] in self.closed else _OFF]
        if address == _UNITS:
            return [_FAHRENHEIT if self._fahrenheit else _CELSIUS]
        if address == _SERIAL_UNITS:
            return [_FAHRENHEIT]
        if address == _PROFILE_STATE:
            return [_OFF]
        if number or address in _PART_NUMBER or address - 1 in (*_EVENTS, _UNITS):
            return [_PART_NUMBER.get(address, 0)]
        raise ModbusRefusal(ILLEGAL_ADDRESS, address)

    def _float(self, celsius: float) -> Sequence[int]:
        words = struct.unpack(">HH", struct.pack(">f", celsius * 9 / 5 + 32 if self._fahrenheit else celsius))
        return words[::-1] if self._low_first else words


def _require(allowed: bool, address: int) -> None:
    if not allowed:
        raise ModbusRefusal(ILLEGAL_VALUE, address)
