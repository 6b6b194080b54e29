"""The bench keys of the `scpi` driver: the declared commands, and how to read the replies."""

import math
import re
from typing import Annotated, Any

from pydantic import ValidationInfo

from instruments import replies
from instruments.channels import Reading
from instruments.errors import BadReply
from instruments.settings import Identifier, InstrumentSettings, OutputSettings, SignalSettings, in_own_unit
from notation.problems import suggest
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

    def command(self, level: float) -> str:
        return PLACEHOLDER.sub(lambda match: self._text(level, match[1]), self.write)

    def _text(self, level: float, style: str | None) -> str:
        if self.values:
            return list(self.values.values())[int(level)]
        return format(round(level) if style and style.endswith("d") else level + 0.0, style or ".12g")

    def confirms(self, reply: str, level: float) -> bool:
        found = PLACEHOLDER.search(self.write)
        sent = self._text(level, found[1] if found else None)
        if self.values:
            return replies.agrees(reply, sent)
        span = self.max - self.min
        usual = max(0.005 * abs(level), 0.001 * span if math.isfinite(span) else 0.001)
        if reply.strip().upper() in ("ON", "OFF"):
            return replies.agrees(reply, sent)
        return replies.agrees(reply, float(sent), usual if self.tolerance is None else self.tolerance)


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
    """Text that the instrument puts after the number."""
    duration: Seconds = 0.0
    """How long a reading takes. It adds to the timeout and to the expected duration."""
    retry: bool = True
    """`false` for a query that must never be sent twice."""

    def parse(self, reply: str) -> Reading:
        if self.field:
            parts = reply.split(self.separator) if self.separator.strip() else reply.split()
            if len(parts) < self.field:
                raise BadReply(f"expected at least {self.field} fields, but the reply was {reply[:60]!r}")
            reply = parts[self.field - 1]
        if self.prefix or self.suffix:
            reply = reply.strip().removeprefix(self.prefix).removesuffix(self.suffix)
        try:
            return replies.reading(reply, overload_is_open=self.overload_is_open)
        except BadReply as error:
            if not re.fullmatch(r"[ -~°]*\d[ -~°]*", reply.strip()):
                raise
            raise BadReply(
                f"{error}; if that is usual, give the signal a `field`, `prefix` or `suffix`"
            ) from None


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
    outputs: dict[Identifier, DeclaredOutput] = {}
    signals: dict[Identifier, DeclaredSignal] = {}
