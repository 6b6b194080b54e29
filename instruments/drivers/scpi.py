"""Any text instrument, declared in the bench file. It sends only the declared commands and `*IDN?`."""

import asyncio
import math
import re
from functools import partial
from typing import Annotated, Any

from pydantic import ValidationInfo

from instruments import replies
from instruments.channels import Output, Reading, SafeAction, Signal
from instruments.driver import Driver
from instruments.errors import BadReply, InstrumentError, OutputsLost, Unanswered
from instruments.settings import Identifier, InstrumentSettings, OutputSettings, SignalSettings, in_own_unit
from notation.problems import suggest
from notation.yaml import Context, Count, Seconds, Section, as_tuple, field

PLACEHOLDER = re.compile(r"\{value(?::(\+?0?\d{0,2}(?:\.\d{1,2})?[feEgd]))?\}")
_SETTLING_READS = 5
# A reset on a serial or GPIB link shows only in the readback, so an older one is not trusted.
_FRESH = 0.2
_MAX_ERRORS = 32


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


class Declared(Driver):
    kind = "scpi"
    Settings = DeclaredSettings
    settings: DeclaredSettings

    def __init__(self, name: str, settings: DeclaredSettings) -> None:
        super().__init__(name, settings)
        self._levels: dict[str, float] = {}
        self._confirmed: dict[str, float] = {}  # when each was last read back
        self._connections = 0
        self._error_query = (settings.errors,) if settings.errors else ()
        for key, output in settings.outputs.items():
            self.outputs[key] = Output(
                output.unit,
                partial(self._write, key),
                safe=output.safe,
                minimum=output.min,
                maximum=output.max,
                slew=output.slew,
                choices=tuple(output.values),
                repeatable=output.retry,
            )
        for key, signal in settings.signals.items():
            self.signals[key] = Signal(
                signal.unit, partial(self._read, signal), signal.duration, signal.retry
            )

    async def identify(self) -> str:
        return (await self._exchange((), (self.settings.identify,)))[0].strip()

    def objection_to(self, identity: str) -> str:
        wanted = self.settings.identity
        if wanted and wanted.lower() not in identity.lower():
            return f"is {identity[:100]!r}, not {wanted!r}"
        return super().objection_to(identity)

    async def initialise(self) -> None:
        self._connections += 1
        await self._drain_errors()
        if self.settings.setup:
            await self._exchange(self.settings.setup, ())
            self._raise_errors("its set-up commands", await self._drain_errors())
        await self._restore(blind=True)

    async def verify(self) -> None:
        if self._levels:
            await self.attempt(partial(self._restore, blind=False))

    def needs_verifying(self) -> bool:
        now = asyncio.get_running_loop().time()
        return any(now - moment > _FRESH for moment in self._confirmed.values())

    def forget(self) -> None:
        self._levels.clear()
        self._confirmed.clear()

    def safe_actions(self) -> list[SafeAction]:
        return [
            SafeAction(
                f"{self.name}.{key}",
                self.name,
                partial(self.attempt_safing, partial(self._make_safe, key), [output.command(output.safe)]),
            )
            for key, output in self.settings.outputs.items()
        ]

    async def _exchange(
        self, commands: tuple[str, ...], queries: tuple[str, ...], extra: float = 0
    ) -> list[str]:
        answers: list[str] = await self.link.exchange(commands, queries, self.settings.timeout + extra)
        return answers

    async def _restore(self, *, blind: bool) -> None:
        """Notice what the instrument lost. `blind` rewrites those outputs that cannot be read back."""
        outputs = self.settings.outputs
        for key, level in list(self._levels.items()):
            if not (readback := outputs[key].readback):
                continue
            if not outputs[key].confirms((await self._exchange((), (readback,)))[0], level):
                self.forget()
                raise OutputsLost(f"{self.name} lost its settings")
            if key in self._confirmed:
                self._confirmed[key] = asyncio.get_running_loop().time()
        unread = [key for key in self._levels if not outputs[key].readback]
        if unread and not blind:
            await self.identify()
        elif any(outputs[key].slew and self._levels[key] != outputs[key].safe for key in unread):
            self.forget()
            raise OutputsLost(f"{self.name} may have lost its settings")
        elif unread:
            for key in unread:
                await self._set(key, self._levels[key])
                self.notify("output_restored", output=f"{self.name}.{key}")
            self.restorations += 1

    async def _write(self, key: str, level: float) -> None:
        output = self.settings.outputs[key]
        # Until it is confirmed, the instrument may hold either level.
        before = self._levels.pop(key, None)
        self._confirmed.pop(key, None)
        connections = self._connections

        async def write() -> None:
            # After a reconnection a slewed output must not jump from wherever a reset has left it.
            if self._connections != connections and output.slew and output.readback and before is not None:
                [found] = await self._exchange((), (output.readback,))
                if not (output.confirms(found, before) or output.confirms(found, level)):
                    self.forget()
                    raise OutputsLost(f"{self.name} lost its settings")
            await self._set(key, level)

        await self.attempt(write, repeatable=output.retry)
        if output.retry:
            self._levels[key] = level
            if output.readback:
                self._confirmed[key] = asyncio.get_running_loop().time()

    async def _set(self, key: str, level: float) -> None:
        output = self.settings.outputs[key]
        command = output.command(level)
        readback = (output.readback,) if output.readback else ()
        answers = await self._exchange((command,), readback + self._error_query)
        if self._error_query and replies.is_error(answers[-1]):
            self._raise_errors(repr(command), [answers[-1], *await self._drain_errors()])
        if not readback:
            return
        for retry in range(_SETTLING_READS + 1):
            if output.confirms(answers[0], level):
                return
            await asyncio.sleep(0.02 * 2**retry)
            answers = await self._exchange((), readback)
        raise InstrumentError(f"{self.name}.{key} reads back {answers[0].strip()[:40]!r} after {command!r}")

    async def _make_safe(self, key: str) -> None:
        output = self.settings.outputs[key]
        await self._drain_errors()
        await self._set(key, output.safe)
        if not output.readback:
            await self.identify()

    async def _read(self, signal: DeclaredSignal) -> Reading:
        async def ask() -> Reading:
            answers = await self._exchange(signal.before, (signal.query, *self._error_query), signal.duration)
            if self._error_query and replies.is_error(answers[1]):
                await self._drain_errors()
                return Reading.invalid(f"{self.name} reports {answers[1].strip()[:100]}")
            return signal.parse(answers[0])

        try:
            return await self.attempt(ask, repeatable=signal.retry)
        except Unanswered as error:
            return Reading.invalid(str(error))

    async def _drain_errors(self) -> list[str]:
        errors: list[str] = []
        while self._error_query and len(errors) < _MAX_ERRORS:
            [entry] = await self._exchange((), self._error_query)
            if not replies.is_error(entry):
                break
            errors.append(entry)
        return errors

    def _raise_errors(self, after: str, errors: list[str]) -> None:
        if errors:
            raise InstrumentError(
                f"{self.name} refused {after}: {'; '.join(error.strip() for error in errors)}"
            )
