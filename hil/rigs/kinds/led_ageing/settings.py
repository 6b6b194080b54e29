"""The `rig` section of an LED-ageing bench."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import ValidationInfo

from calibration.sensors.light import TSL2561, TSL2591, Photodiode, TwoChannelSensor
from hil.rigs.parts.chamber import ChamberSettings
from hil.rigs.rig import RigSettings
from hil.rigs.wiring import Port
from instruments.settings import Identifier
from notation.problems import Place
from notation.yaml import Context, In, Section, field, place_of

_MOST_IN_A_RANGE = 1000
_NUMBERS = r"([0-9]{1,6})(?:\s*\.\.\s*([0-9]{1,6}))?"
_CHANNELS = re.compile(rf"([\w-]+)(?:\s+{_NUMBERS})?")
_DECLARED = re.compile(rf"([\w-]+)\.([\w-]+?)(?:{_NUMBERS})?")
_KEYS = {"photodiode": {"responsivity", "saturation"}, "counts": {"gain", "integration"}}


class Tap(NamedTuple):
    """A channel of an instrument, or with `name` an output or signal that the instrument declares."""

    instrument: str
    channel: int | None
    name: str
    node: Any

    @property
    def port(self) -> Port:
        return Port.model_construct(instrument=self.instrument, channel=self.channel, node=self.node)

    @property
    def place(self) -> Place:
        return place_of(self.node, Place())

    def __str__(self) -> str:
        if self.name:
            return f"{self.instrument}.{self.name}"
        return f"{self.instrument} {self.channel or ''}".strip()


def _numbers(first: str | None, last: str | None) -> list[str]:
    if first is None or last is None:
        return [first or ""]
    if not 0 <= int(last) - int(first) < _MOST_IN_A_RANGE:
        raise ValueError(f"the range {first}..{last} must run upwards, over at most {_MOST_IN_A_RANGE}")
    return [f"{number:0{len(first)}d}" for number in range(int(first), int(last) + 1)]


def _taps(node: Any, info: ValidationInfo) -> tuple[Tap, ...]:
    taps: list[Tap] = []
    for item in node if isinstance(node, list) and node else [node]:
        text = item.strip() if isinstance(item, str) else ""
        if found := _CHANNELS.fullmatch(text):
            numbers = _numbers(found[2], found[3])
            taps += [Tap(found[1], int(number) if number else None, "", item) for number in numbers]
        elif found := _DECLARED.fullmatch(text):
            taps += [Tap(found[1], None, found[2] + number, item) for number in _numbers(found[3], found[4])]
        else:
            raise ValueError(
                "write an instrument and its channels, as in `daq 101..108`, "
                "the names that it declares, as in `sensors.light1..8`, or a list of these"
            )
    return tuple(taps)


Taps = Annotated[tuple[Tap, ...], field(_taps, {"type": ["string", "array"], "items": {"type": "string"}})]


class Module(Section):
    """The sources and the measuring channels of one LED module."""

    source: Taps
    """One source for a series string, one for each LED, or any number that divides the LEDs evenly."""
    voltage: Taps
    """The voltage across each LED. This sets how many LEDs the module has."""
    light: Taps
    """Each LED's photodiode, or its sensor's broadband count."""
    infrared: Taps = ()
    """The second count of each two-channel sensor."""
    pt100: Taps = ()
    """The sensor at each LED's solder point."""

    def check(self, context: Context) -> None:
        count = len(self.voltage)
        for key in ("light", "infrared", "pt100"):
            if (given := len(getattr(self, key))) not in (0, count):
                message = f"{key}: {given} channels for the {count} LEDs that `voltage` has; give one each"
                context.problems.error(self.at(key), message)
        if count % len(self.source):
            message = f"source: {len(self.source)} sources cannot share {count} LEDs evenly; split the module"
            context.problems.error(self.at("source"), message)


class LightSensor(Section):
    """The kind of sensor that measures each LED's light, and its constants."""

    kind: Literal["photodiode", "tsl2561", "tsl2591"]
    responsivity: Annotated[float, In("V/lx")] = 0.0
    """The output of a photodiode's amplifier per lux."""
    saturation: Annotated[float, In("V")] = 0.0
    """The output above which that amplifier is not linear."""
    dark: Annotated[float, In("V")] = 0.0
    """Its output with no light."""
    gain: Annotated[float, In("", above=0)] = 1.0
    """The gain that a two-channel sensor is set to."""
    integration: Annotated[float, In("ms", above=0)] = 0.0
    """The integration time that a two-channel sensor is set to."""

    def check(self, context: Context) -> None:
        needed = _KEYS["counts" if self.counts else "photodiode"]
        given = self.model_fields_set - {"kind", "node", "" if self.counts else "dark"}
        if given != needed or not all(getattr(self, key) for key in needed):
            keys = " and ".join(f"`{key}`" for key in sorted(needed))
            raise ValueError(f"a {self.kind} takes {keys}, neither of them zero, and no key of other sensors")
        self.converter()

    @property
    def counts(self) -> bool:
        return self.kind != "photodiode"

    def converter(self) -> Photodiode | TwoChannelSensor:
        if not self.counts:
            return Photodiode(self.responsivity, self.saturation, self.dark)
        return (TSL2561 if self.kind == "tsl2561" else TSL2591)(self.gain, self.integration)


class Socket(NamedTuple):
    """The place of one LED. `taps` has its measuring channels, by their keys in the module's section."""

    position: str
    module: str
    taps: dict[str, Tap]


class LedAgeingSettings(RigSettings):
    """The `rig` section of an LED-ageing bench."""

    chamber: ChamberSettings | None = None
    max_current: Annotated[float, In("A", above=0)]
    voltage_limit: Annotated[float, In("V", above=0)]
    """The highest voltage that a source may put across its string."""
    light_sensor: LightSensor
    pt100_wires: Literal["2", "4"] = "2"
    modules: dict[Identifier, Module]
    """The LEDs of a module M1 are at the positions M1-1, M1-2 and so on."""

    def check(self, context: Context) -> None:
        if not self.modules:
            context.problems.error(self.at("modules"), "modules: name at least one")
        sensor = self.light_sensor
        for module in self.modules.values():
            if bool(module.infrared) != sensor.counts:
                fix = "needs `infrared` beside `light`" if sensor.counts else "has no `infrared`; remove it"
                context.problems.error(module.at("infrared"), f"a {sensor.kind} {fix}")

    def strings(self) -> Iterator[tuple[Tap, list[Socket]]]:
        """Each source, with the LEDs that it feeds in series."""
        for name, module in self.modules.items():
            wired = {key: getattr(module, key) for key in ("voltage", "light", "infrared", "pt100")}
            sockets = [
                Socket(f"{name}-{at + 1}", name, {key: taps[at] for key, taps in wired.items() if taps[at:]})
                for at in range(len(module.voltage))
            ]
            length = len(sockets) // len(module.source)
            for index, source in enumerate(module.source):
                yield source, sockets[index * length : (index + 1) * length]
