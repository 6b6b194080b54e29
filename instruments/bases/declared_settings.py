"""The bench keys of the `scpi` driver: the declared commands, and how to read the replies."""

import math
import re
from collections.abc import Callable
from functools import cached_property, reduce
from typing import Annotated, Any

from pydantic import ValidationInfo

from instruments import replies
from instruments.level_format import LevelFormat
from instruments.reply_format import ReplyFormat
from instruments.settings import Identifier, InstrumentSettings, OutputSettings, SignalSettings, in_own_unit
from notation.numbers import Decimal
from notation.problems import Problems, suggest
from notation.units import UnitError, show
from notation.yaml import Context, Count, Seconds, Section, as_tuple, field

PLACEHOLDER = re.compile(r"\{value(?::(\+?0?\d{0,2}(?:\.\d{1,2})?[feEgd]))?\}")


def _message(node: Any, info: ValidationInfo) -> str:
    if not isinstance(node, str) or not re.fullmatch(r"[ -~]{1,1000}", node):
        raise ValueError("a command is one line of plain ASCII, in quotes")
    return str(node)


def _query(node: Any, info: ValidationInfo) -> str:
    if str(node).lower() in ("true", "false", "yes", "no", "on", "off"):
        raise ValueError(f"{node} would be sent as it is; write the instrument's query, or leave the key out")
    return _message(node, info)


def _safe_level(node: Any, info: ValidationInfo) -> float:
    names = list(info.data.get("values") or ())
    if not names:
        return float(in_own_unit().read(node, info))
    if node not in names:
        raise ValueError(f"{node!r} is not one of the `values`; {suggest(str(node), names)}")
    return float(names.index(node))


Message = Annotated[str, field(_message)]
Query = Annotated[str, field(_query)]


class _NamedValues(Section):
    values: dict[str, Message] = {}
    """Names that a sequence may set, each with the text that stands for `{value}`."""


# The order of the bases puts `values` before `safe`, which depends on it.
class DeclaredOutput(OutputSettings, _NamedValues):
    """An output of the `scpi` driver: the command that sets it, and the query that confirms it."""

    safe: Annotated[float, field(_safe_level, {"type": ["string", "number", "boolean"]})]
    write: Message
    """The command, with `{value}` or a format such as `{value:.3f}`."""
    readback: Query | None = None
    """The query that confirms the setting."""
    tolerance: Annotated[float | None, in_own_unit(difference=True)] = None
    """How far the readback may be off. The default is 0.5 % of the level or 0.1 % of the range."""
    retry: bool = True
    """`false` for a command that must never be sent twice."""

    def check(self, context: Context) -> None:
        super().check(context)
        found = PLACEHOLDER.search(self.write)
        if not found or re.search("[{}]", PLACEHOLDER.sub("", self.write)):
            context.problems.error(
                self.at("write"), 'write: mark the level with {value}, as in "VOLT {value}"'
            )
        elif self.values and found[1]:
            context.problems.error(
                self.at("write"), "write: named values take a plain {value}, with no format"
            )
        if not self.readback:
            context.problems.warn(
                self.at(),
                "this output has no `readback`, so neither its safe state nor a reset can be seen; add one",
            )

    @cached_property
    def _pieces(self) -> list[str | LevelFormat]:
        """The command's fixed texts, with the format of each placeholder between them."""
        parts = PLACEHOLDER.split(self.write)
        return [LevelFormat(part or "") if index % 2 else part for index, part in enumerate(parts)]

    @cached_property
    def rounded(self) -> Callable[[float], float]:
        """Gives the level that the command sets. If it has several formats, each rounds the level in turn."""
        steps = [piece.rounded for piece in self._pieces if isinstance(piece, LevelFormat)]
        return steps[0] if len(steps) == 1 else lambda level: reduce(lambda x, step: step(x), steps, level)

    def command(self, level: float) -> str:
        name = self._value(level) if self.values else ""
        return "".join([one if isinstance(one, str) else name or one.text(level) for one in self._pieces])

    def _value(self, level: float) -> str:
        return list(self.values.values())[int(level)]

    def confirms(self, reply: str, level: float, reply_format: ReplyFormat) -> bool:
        """Whether the reply to `readback` shows the level as it was sent."""
        if self.values:
            return replies.agrees(reply, self._value(level))
        sent = self.rounded(level)
        if reply.strip().upper() in ("ON", "OFF"):
            return replies.agrees(reply, str(sent))
        span = self.max - self.min
        usual = max(0.005 * abs(sent), 0.001 * span if math.isfinite(span) else 0.001)
        tolerance = usual if self.tolerance is None else self.tolerance
        found = float(reply) if reply_format.is_plain(reply) else reply_format.reading(reply).value
        return math.isclose(found, sent, rel_tol=1e-5, abs_tol=tolerance)


class DeclaredSignal(SignalSettings):
    """A signal of the `scpi` driver: the query, and where the number is in the reply."""

    query: Message
    before: Annotated[tuple[Message, ...], as_tuple] = ()
    """Commands sent just before the query, such as a channel selection."""
    field: Count | None = None
    """Which part of the reply holds the number, from 1."""
    separator: Message = ","
    prefix: str = ""
    """Text that the instrument puts before the number."""
    suffix: str = ""
    """Text that the instrument puts after the number. A unit is converted, and needs no `suffix`."""
    open_circuit: Annotated[tuple[Message, ...], as_tuple] = ()
    """The replies that mean an open circuit, such as `OL`."""
    duration: Seconds = 0.0
    """How long a reading takes. It adds to the timeout and to the expected duration."""
    retry: bool = True
    """`false` for a query that must never be sent twice."""


class DeclaredSettings(InstrumentSettings):
    """The bench keys of the `scpi` driver."""

    identify: Query = "*IDN?"
    """The query that names the instrument."""
    identity: str | None = None
    """Text that the identity must hold."""
    setup: Annotated[tuple[Message, ...], as_tuple] = ()
    """Commands sent after every connection. They must not energise anything."""
    errors: Query | None = None
    """The query that takes one entry off the error queue, usually `SYST:ERR?`."""
    decimal: Decimal | None = None
    """The decimal mark in the replies. Without it, a reply such as `1,25` is refused."""
    outputs: dict[Identifier, DeclaredOutput] = {}
    signals: dict[Identifier, DeclaredSignal] = {}

    def reply_format(self, signal: DeclaredSignal) -> ReplyFormat:
        fields = {one.field for one in self.signals.values() if one.query == signal.query}
        return ReplyFormat(
            signal.unit,
            self.decimal,
            signal.field,
            signal.separator,
            signal.prefix,
            signal.suffix,
            signal.open_circuit,
            signal.overload_is_open,
            has_next_field=signal.field is not None and signal.field + 1 in fields,
        )

    def check_for_run(self, problems: Problems) -> None:
        for output in self.outputs.values():
            if not math.isclose(sent := output.rounded(output.safe), output.safe, rel_tol=1e-9):
                problems.error(
                    output.at("safe"),
                    f"safe: the format in `write` sends {show(output.safe, output.unit, digits=12)} as "
                    f"{show(sent, output.unit, digits=12)}; give the format more digits, or change `safe`",
                )
        for signal in self.signals.values():
            if self.decimal == "comma" and signal.field and signal.separator == ",":
                problems.error(
                    signal.at("field"),
                    "field: with `decimal: comma`, a comma cannot also separate fields; set `separator`",
                )
            reply_format = self.reply_format(signal)
            for key, unit_of in (("prefix", reply_format.prefix_unit), ("suffix", reply_format.suffix_unit)):
                try:
                    unit_of()
                except UnitError as error:
                    problems.error(signal.at(key), f"{key}: {error}")
