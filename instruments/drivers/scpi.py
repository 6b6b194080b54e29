"""Any text instrument, declared in the bench file. It sends only the declared commands and `*IDN?`."""

import asyncio
from functools import partial

from instruments import replies
from instruments.bases.declared_settings import DeclaredSettings, DeclaredSignal
from instruments.channels import Output, Reading, SafeAction, Signal
from instruments.driver import Driver
from instruments.errors import InstrumentError, Unanswered
from instruments.expected_settings import ExpectedSettings
from instruments.reply_format import ReplyFormat

_SETTLING_READS = 5
# On a serial or GPIB link, only a readback shows a reset. One older than this many seconds is not trusted.
_READBACK_AGE_LIMIT = 0.2
_MAX_ERRORS = 32


class DeclaredDriver(Driver):
    """The driver for an instrument whose commands are declared in the bench file."""

    kind = "scpi"
    Settings = DeclaredSettings
    settings: DeclaredSettings
    expected_settings: ExpectedSettings[str, float]  # the level of each output

    def __init__(self, name: str, settings: DeclaredSettings) -> None:
        super().__init__(name, settings)
        self._connections = 0
        self._error_query = (settings.errors,) if settings.errors else ()
        self._readbacks = {
            key: ReplyFormat(output.unit, settings.decimal) for key, output in settings.outputs.items()
        }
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
                rounding=None if output.values else output.rounded,
                reads_back=bool(output.readback),
            )
        for key, signal in settings.signals.items():
            self.signals[key] = Signal(
                signal.unit,
                partial(self._read, signal, settings.reply_format(signal)),
                signal.duration,
                signal.retry,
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
        await self._compare(rewrite=True)

    async def verify(self) -> None:
        if self.expected_settings:
            await self.attempt(partial(self._compare, rewrite=False))

    def needs_verifying(self) -> bool:
        return self.expected_settings.has_readback_older_than(_READBACK_AGE_LIMIT)

    def on_settings_lost(self) -> None:
        self.forget()  # here, `restorations` counts only the outputs that were written again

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

    async def _compare(self, *, rewrite: bool) -> None:
        """Raise OutputsLost if a level was lost. `rewrite` sends again those that cannot be read back."""
        outputs, expected = self.settings.outputs, self.expected_settings
        await expected.verify(self._is_held)
        unread = {key: level for key, level in expected.items() if not outputs[key].readback}
        if not unread:
            return
        if not rewrite:
            await self.identify()
        elif any(outputs[key].slew and level != outputs[key].safe for key, level in unread.items()):
            raise expected.lost(certain=False)
        else:
            await expected.restore(self._write_again, unread)
            self.restorations += 1

    async def _is_held(self, key: str, level: float) -> bool:
        output = self.settings.outputs[key]
        return not output.readback or self._confirms(
            key, (await self._exchange((), (output.readback,)))[0], level
        )

    def _confirms(self, key: str, reply: str, level: float) -> bool:
        return self.settings.outputs[key].confirms(reply, level, self._readbacks[key])

    async def _write_again(self, key: str, level: float) -> None:
        await self._set(key, level)
        self.notify("output_restored", output=f"{self.name}.{key}")

    async def _write(self, key: str, level: float) -> None:
        output = self.settings.outputs[key]
        # Until it is confirmed, the instrument may hold either level.
        before = self.expected_settings.discard(key)
        connections = self._connections

        async def write() -> None:
            # After a reconnection a slewed output must not jump from the level that a reset left.
            if self._connections != connections and output.slew and output.readback and before is not None:
                [found] = await self._exchange((), (output.readback,))
                if not (self._confirms(key, found, before) or self._confirms(key, found, level)):
                    raise self.expected_settings.lost()
            await self._set(key, level)

        await self.attempt(write, repeatable=output.retry)
        if output.retry:
            self.expected_settings.remember(key, level, track_age=bool(output.readback))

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
            if self._confirms(key, answers[0], level):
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

    async def _read(self, signal: DeclaredSignal, reply_format: ReplyFormat) -> Reading:
        async def ask() -> Reading:
            answers = await self._exchange(signal.before, (signal.query, *self._error_query), signal.duration)
            if self._error_query and replies.is_error(answers[1]):
                await self._drain_errors()
                return Reading.invalid(f"{self.name} reports {answers[1].strip()[:100]}")
            return reply_format.reading(answers[0])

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
