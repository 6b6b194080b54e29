"""The keys that every instrument has in a bench file, and those of its declared outputs and signals."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Protocol

from pydantic import ValidationInfo

from calibration.records import Record, record_file
from notation.problems import Problems
from notation.units import NAME, parse_unit, show
from notation.units.unit import RESISTANCE
from notation.yaml import AlreadyReported, In, Section, UnitName, field
from notation.yaml.fields import quantity_of

_RESOURCE = re.compile(
    r"(TCPIP|GPIB|ASRL|USB|VXI|PXI|VICP|PRLGX-\w+)[^\s]*( [^\s]+)*::\w+|COM\d+", re.IGNORECASE
)


def _identifier(node: Any, info: ValidationInfo) -> str:
    if not isinstance(node, str) or not re.fullmatch(r"[^\W\d][\w-]{0,63}", node):
        likely = re.sub(r"\W+", "_", str(node)[:40])
        example = likely if re.fullmatch(NAME, likely) else "psu_1"
        raise ValueError(
            f"a name starts with a letter and has only letters, digits, _ and -; try {example!r}"
        )
    return str(node)


def _resource(node: Any, info: ValidationInfo) -> str:
    example = "TCPIP::192.168.0.10::5025::SOCKET"
    if not isinstance(node, str) or not _RESOURCE.fullmatch(node):
        raise ValueError(f"{str(node)[:80]!r} is not a VISA resource; write one such as {example}")
    if node.upper().endswith("::SOCKET"):
        parts = node.split("::")
        if len(parts) < 4 or not parts[-2].isdecimal() or not 0 < int(parts[-2][:9]) < 65536:
            raise ValueError(f"a socket resource needs a host and a port from 1 to 65535, as in {example}")
    return str(node)


def in_own_unit(*, difference: bool = False, per_second: bool = False) -> field:
    """A value in the unit that the section's `unit` key names."""

    def read(node: Any, info: ValidationInfo) -> float:
        if "unit" not in info.data:
            raise AlreadyReported
        unit = info.data["unit"]
        quantity = quantity_of(node, info.context)
        if not unit and quantity.dimension and not per_second:
            raise ValueError(f"{quantity} needs the key `unit` beside it; add `unit: {quantity.unit}`")
        number = quantity.to(f"{unit or 1}/s" if per_second else unit, difference=difference or per_second)
        if (per_second and number <= 0) or (difference and number < 0):
            raise ValueError(f"{quantity} must be more than zero")
        return number

    return field(read)


Identifier = Annotated[str, field(_identifier, {"type": "string"})]


class SerialSettings(Section):
    """The line settings of a serial port."""

    baud_rate: int = 9600
    data_bits: Annotated[int, In("", at_least=5, at_most=8)] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal["1", "2"] = "1"
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] = "none"


class OutputSection(Protocol):
    """The keys of any declared output. `safe` is a level, or a word such as `open` or `off`."""

    @property
    def safe(self) -> float | str: ...


class InstrumentSettings(Section):
    """The bench keys that every instrument has. A driver with more keys subclasses it."""

    driver: str
    resource: Annotated[str, field(_resource, {"type": "string"})]
    """Where the instrument is, as a VISA resource."""
    timeout: Annotated[float, In("s", above=0, at_most=3600)] = 2.0
    """How long one answer may take, beyond the measuring time that the driver knows of."""
    serial_number: str | None = None
    """Refuse any other unit at this address."""
    write_terminator: Literal["LF", "CR", "CRLF"] = "LF"
    read_terminator: Literal["LF", "CR", "CRLF"] = "LF"
    serial: SerialSettings | None = None
    visa_library: Literal["pyvisa-py", "vendor"] = "pyvisa-py"
    """`vendor` uses the installed NI or Keysight VISA."""

    # These are not fields, so only a subclass that adds the key `outputs` or `signals` accepts it.
    @property
    def declared_outputs(self) -> Mapping[str, OutputSection]:
        """The key `outputs`. It is empty for a driver that has no such key."""
        return getattr(self, "outputs", {})

    @property
    def declared_signals(self) -> Mapping[str, "SignalSettings"]:
        """The key `signals`. It is empty for a driver that has no such key."""
        return getattr(self, "signals", {})

    def check_for_run(self, problems: Problems) -> None:
        """Report the errors that forbid a run, but must not keep `hil safe` from reaching the outputs."""


class OutputSettings(Section):
    """The keys that declared outputs share: the unit, the limits and the safe level."""

    unit: UnitName = ""
    min: Annotated[float, in_own_unit()] = -math.inf
    max: Annotated[float, in_own_unit()] = math.inf
    safe: Annotated[float, in_own_unit()]
    """The level of the safe state."""
    slew: Annotated[float | None, in_own_unit(per_second=True)] = None
    """The rate at which the output comes back after an interruption."""

    def check(self, context: Any) -> None:
        if self.min > self.max:
            context.problems.error(self.at("min"), "min is above max; swap them")
        elif not self.min <= self.safe <= self.max:
            context.problems.error(
                self.at("safe"), f"safe: {show(self.safe, self.unit)} lies outside min and max"
            )


def _signal_record(node: Any, info: ValidationInfo) -> Record:
    record: Record = record_file().read(node, info)
    if "unit" not in info.data:
        raise AlreadyReported
    if len(record.columns) != 1:
        raise ValueError(f"{node} needs {', '.join(record.columns)}, but a signal is a single reading")
    wanted = record.unit_of(record.columns[0])
    if parse_unit(wanted).dimension != parse_unit(info.data["unit"]).dimension:
        raise ValueError(
            f"{node} converts {wanted or 'plain numbers'}; the signal's `unit` must be of that kind, "
            "since it is the unit of the raw reading"
        )
    return record


class SignalSettings(Section):
    """The keys that declared signals share: the unit, the calibration and the meaning of an overload."""

    unit: UnitName = ""
    calibration: Annotated[Record | None, field(_signal_record, {"type": "string"})] = None
    """A calibration record. The instrument reads in `unit`, and sequences get what the record gives."""
    overload: Literal["invalid", "high"] | None = None
    """`high` takes an overload as an open circuit. That is the default for a resistance."""
    sim: Annotated[Any, field(lambda node, info: node, {})] = None
    """What the simulator answers."""

    @property
    def overload_is_open(self) -> bool:
        return self.overload == "high" if self.overload else parse_unit(self.unit).dimension == RESISTANCE
