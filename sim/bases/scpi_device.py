"""The base of simulated SCPI instruments: a command table, the error queue and the event register."""

import zlib
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from typing import Any, ClassVar, TypeVar

from sim.bases import scpi_syntax
from sim.bases.scpi_syntax import ScpiError
from sim.device import Device
from sim.links.in_process import Reply

Arguments = list[str]
Handler = Callable[[Any, Arguments], Reply]
H = TypeVar("H", bound=Handler)
_Call = tuple[Handler, Arguments, int]

_CACHED = 4096


def command(*patterns: str) -> Callable[[H], H]:
    """Mark a method as the handler of these headers, written as in a manual.

    The number at a `#` in the header is in `self.suffix`.
    """

    def mark(method: H) -> H:
        method.patterns = patterns  # type: ignore[attr-defined]
        return method

    return mark


class ScpiDevice(Device):
    """A simulated SCPI instrument. A subclass marks the handler of each header with `command`."""

    identity: ClassVar[str]  # with {serial}
    queue_depth = 20
    no_error = '+0,"No error"'
    stops_at_any_error = False  # otherwise only a command error cuts a message short

    _table: ClassVar[list[tuple[str, str]]]
    _headers: ClassVar[dict[str, tuple[Handler, int]]]
    _messages: ClassVar[dict[str, list[_Call]]]

    def __init_subclass__(cls) -> None:
        members = ((name, member) for base in cls.__mro__ for name, member in vars(base).items())
        cls._table = [
            (pattern, name) for name, member in members for pattern in getattr(member, "patterns", ())
        ]
        cls._headers, cls._messages = {}, {}

    def power_on(self) -> None:
        self.errors: deque[ScpiError] = deque()
        self.events = 128
        self.suffix = 1
        self.reset()

    def reset(self) -> None:
        """The state after `*RST`."""

    def report(self, error: ScpiError) -> None:
        self.events |= {1: 32, 2: 16, 4: 4}.get(-error.code // 100, 8)
        if len(self.errors) < self.queue_depth:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(-350)

    def respond(self, message: str, begun: tuple[Iterator[_Call], list[str]] | None = None) -> Reply:
        calls, answers = begun or (iter(self._messages.get(message) or self._parse(message)), [])
        for handler, arguments, self.suffix in calls:
            try:
                answer = handler(self, arguments)
            except ScpiError as error:
                self.report(error)
                if self.stops_at_any_error or -200 < error.code <= -100:
                    break
                continue
            if answer is None:
                continue
            if not isinstance(answer, str):
                return self._run_later(answer, calls, answers)
            answers.append(answer)
        return ";".join(answers) if answers else None

    async def _run_later(
        self, first: Awaitable[str | None], calls: Iterator[_Call], answers: list[str]
    ) -> str | None:
        try:
            if (answer := await first) is not None:
                answers.append(answer)
        except ScpiError as error:
            self.report(error)
        rest = ScpiDevice.respond(self, "", (calls, answers))
        return rest if rest is None or isinstance(rest, str) else await rest

    @classmethod
    def _parse(cls, message: str) -> list[_Call]:
        calls = []
        for header, arguments in scpi_syntax.split(message):
            handler, suffix = cls._headers.get(header) or cls._look_up(header)
            calls.append((handler, arguments, suffix))
        if len(cls._messages) >= _CACHED:
            cls._messages.clear()
            cls._headers.clear()
        cls._messages[message] = calls
        return calls

    @classmethod
    def _look_up(cls, header: str) -> tuple[Handler, int]:
        for pattern, name in cls._table:
            if (suffix := scpi_syntax.match(pattern, header)) is not None:
                return cls._headers.setdefault(header, (getattr(cls, name), suffix))
        return cls._undefined, 1

    def _undefined(self, arguments: Arguments) -> None:
        raise ScpiError(-113)

    @command("*IDN?")
    def identify(self, arguments: Arguments) -> str:
        return self.identity.format(
            serial=self.settings.serial_number or f"SIM{zlib.crc32(self.name.encode()) % 10**6:06d}"
        )

    @command("*RST")
    def _reset(self, arguments: Arguments) -> None:
        self.reset()

    @command("*CLS")
    def _clear(self, arguments: Arguments) -> None:
        self.errors.clear()
        self.events = 0

    @command("*ESR?")
    def read_events(self, arguments: Arguments) -> str:
        events, self.events = self.events, 0
        return f"+{events}"

    @command("*OPC")
    def flag_completion(self, arguments: Arguments) -> None:
        self.events |= 1

    @command("*OPC?")
    def await_completion(self, arguments: Arguments) -> Reply:
        return "1"

    @command("*WAI")
    def wait(self, arguments: Arguments) -> Reply:
        return None

    @command("*OPT?", "*TST?")
    def _zero(self, arguments: Arguments) -> str:
        return "0"

    @command(
        "SYSTem:REMote",
        "SYSTem:LOCal",
        "SYSTem:BEEPer[:IMMediate]",
        "DISPlay[:WINDow]:TEXT[:DATA]",
        "STATus:PRESet",
    )
    def _accept(self, arguments: Arguments) -> None:
        """Do nothing: these commands affect only the front panel."""

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self, arguments: Arguments) -> str:
        if not self.errors:
            return self.no_error
        error = self.errors.popleft()
        return f'{error.code:+d},"{error.text}"'
