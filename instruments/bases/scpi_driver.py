"""What the built-in SCPI drivers share: read-back, the error queue, and noticing a power cycle."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

from instruments import replies
from instruments.driver import Driver
from instruments.errors import BadReply, InstrumentError, LinkFault
from instruments.expected_settings import ExpectedSettings
from instruments.level_format import BUILT_IN

_OPERATION_COMPLETE, _ERRORS, _POWER_CYCLED = 1, 4 | 8 | 16 | 32, 128
_MAX_ERRORS = 32
_COMPARE_EVERY = 55.0
_QUERIES_PER_MESSAGE = 8
# No built-in instrument resolves so small a setting. It is what a rig's arithmetic left of a zero.
_RESIDUE = 1e-13


class Setting(NamedTuple):
    """One setting: the command that makes it, the query that reads it back, and the expected answer.

    `otherwise` says what another answer means. A protection's state has no command, as it is only read.
    """

    command: str
    query: str
    wanted: float | str
    tolerance: float = 0.0
    otherwise: str = ""


@lru_cache(maxsize=4096)
def setting(header: str, value: float | str, tolerance: float = 0.0, channels: str = "") -> Setting:
    """`channels` is a channel list such as (@2), for instruments that take one with each command."""
    text = value if isinstance(value, str) else BUILT_IN.text(value if abs(value) > _RESIDUE else 0.0)
    if channels:
        return Setting(f"{header} {text},{channels}", f"{header}? {channels}", value, tolerance)
    return Setting(f"{header} {text}", f"{header}?", value, tolerance)


@lru_cache(maxsize=64)
def switched_on(header: str, what: str, channels: str = "") -> Setting:
    """An output's switch, which a protection or a person can turn off."""
    return setting(header, "1", 0.0, channels)._replace(otherwise=f"{what} has switched off")


def untripped(query: str, protection: str) -> Setting:
    """A protection that latches. `query` answers 1 once it has tripped."""
    return Setting("", query, "0", otherwise=f"{protection} has tripped")


class Refused(InstrumentError):
    """The instrument put an error in its queue."""


class ScpiDriver(Driver):
    """The base of the built-in SCPI drivers.

    `ask` and `put` use the bare link, so call them only inside `attempt` or `configure`.
    """

    needs_remote_on_serial = True
    expected_settings: ExpectedSettings[str, Setting]  # by query

    def __init__(self, name: str, settings: Any) -> None:
        super().__init__(name, settings)
        self.operation_complete = False

    async def configure(self) -> None:
        """The model's own set-up, after every connection. It must leave the outputs as they are."""

    async def initialise(self) -> None:
        is_serial = self.settings.resource.upper().startswith(("ASRL", "COM"))
        remote = ("SYST:REM",) if is_serial and self.needs_remote_on_serial else ()
        [events] = await self.link.exchange(remote, ("*ESR?",), self.settings.timeout)
        status = int(replies.number(events))
        self.operation_complete |= bool(status & _OPERATION_COMPLETE)
        await self._drain_errors()
        if status & _POWER_CYCLED and self.expected_settings:
            raise self.expected_settings.lost()
        await self._compare()
        await self.configure()

    async def verify(self) -> None:
        if self.expected_settings:
            await self.attempt(self._compare)

    async def check_idle(self) -> None:
        """Ask only for `*ESR?`, which shows a power cycle. Compare all settings once a minute."""
        if self.expected_settings.seconds_since_verified() >= _COMPARE_EVERY:
            await self.verify()
        elif self.expected_settings:
            await self.attempt(partial(self.ask, ()))

    async def ask(self, queries: Sequence[str], before: Sequence[str] = (), wait: float = 0.0) -> list[str]:
        """One reply for each query. They go as one message with `*ESR?`, so errors cost no round trip."""
        message = f"{';:'.join(queries)};*ESR?" if queries else "*ESR?"
        [reply] = await self.link.exchange(before, (message,), self.settings.timeout + wait)
        *answers, events = str(reply).split(";")
        if events != "+0":
            await self._take_events(events, before or queries)
        if len(answers) != len(queries):
            raise BadReply(f"expected {len(queries)} answers, but the reply was {reply[:60]!r}")
        return answers

    async def put(self, settings: Sequence[Setting], before: Sequence[str] = ()) -> None:
        """Send settings in order and read them back, since these instruments clamp what is out of range."""
        commands = [*before, *(one.command for one in settings if one.command)]
        for one, answer in zip(
            settings, await self.ask([one.query for one in settings], commands), strict=True
        ):
            if not replies.agrees(answer, one.wanted, one.tolerance):
                if not one.command and replies.agrees(answer, "1"):
                    # It is never cleared from here, because that would energise the fault again.
                    raise InstrumentError(
                        f"{self.name}: {one.otherwise}; find the cause, clear it on the instrument, "
                        "then resume"
                    )
                raise BadReply(f"it reads back {answer.strip()[:40]!r} after {one.command or one.query!r}")

    async def hold(self, settings: Sequence[Setting]) -> None:
        """Send those settings that change, and add them to the expected settings."""
        expected = self.expected_settings
        if changes := [one for one in settings if expected.get(one.query) != one]:
            for one in changes:
                expected.discard(one.query)
            await self.attempt(partial(self.put, changes))
            for one in changes:
                expected.remember(one.query, one)

    async def release(self, settings: Sequence[Setting]) -> None:
        """Switch something off. The settings are always sent, and are no longer expected."""
        for one in settings:
            self.expected_settings.discard(one.query)
        await self.attempt_safing(partial(self.put, settings), [one.command for one in settings])

    async def _take_events(self, events: str, sent: Sequence[str]) -> None:
        status = int(replies.number(events))
        self.operation_complete |= bool(status & _OPERATION_COMPLETE)
        if status & _POWER_CYCLED:
            raise (
                self.expected_settings.lost() if self.expected_settings else LinkFault("its power was cycled")
            )
        if status & _ERRORS and (errors := await self._drain_errors()):
            raise Refused(f"{self.name} refused {'; '.join(sent)[:200]!r}: {'; '.join(errors)}")

    async def _compare(self) -> None:
        await self.expected_settings.verify_in_groups(self._changed, _QUERIES_PER_MESSAGE)

    async def _changed(self, settings: Sequence[Setting]) -> str:
        for one, answer in zip(settings, await self.ask([one.query for one in settings]), strict=True):
            if not replies.agrees(answer, one.wanted, one.tolerance):
                return one.otherwise or f"{one.query} gives {answer.strip()[:40]!r}"
        return ""

    async def _drain_errors(self) -> list[str]:
        errors: list[str] = []
        while len(errors) < _MAX_ERRORS:
            [entry] = await self.link.exchange((), ("SYST:ERR?",), self.settings.timeout)
            if not replies.is_error(entry):
                break
            errors.append(entry.strip()[:100])
        return errors
