"""The base of every driver: one request at a time, and recovery of the link."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, ClassVar, TypeVar

from instruments import replies
from instruments.channels import Output, Reading, SafeAction, Signal, writing_safe_levels
from instruments.errors import BadReply, InstrumentError, LinkFault, LinkLost, OutputsLost, Unanswered
from instruments.expected_settings import ExpectedSettings
from instruments.links.visa import VisaLink
from instruments.settings import InstrumentSettings
from notation.plugins import Catalogue

T = TypeVar("T")

_BAD_REPLIES = 3
_READBACK_SHARE = 0.005
_FIRST_CONTACT = 1.5


class _WrongInstrument(LinkFault):
    """A different instrument answers at the address, so no command may be sent to it."""


class Driver:
    """The base of every driver. It sends one request at a time, and recovers the link after a fault.

    A subclass fills `outputs` and `signals`, and talks through `send`, `query` or `attempt`. Its constructor
    must not touch the instrument, because `hil check` makes drivers to learn what a bench offers.

    "On the bare link" means through `self.link`, with no lock and no recovery. That is allowed only in
    `identify`, in `initialise`, and in a request that is passed to `attempt`.

    Args:
        name: The instrument's name in the bench file.
        settings: Its section of the bench file, as an instance of the class's `Settings`.

    Example:
        class Fan(Driver):
            kind = "acme-fan"

            def __init__(self, name, settings):
                super().__init__(name, settings)
                self.outputs["speed"] = Output("rpm", self.set_speed, safe=0, minimum=0, maximum=3000)
                self.signals["speed"] = Signal("rpm", lambda: self.query("TACH?"))

            async def set_speed(self, rpm):
                await self.send(f"SPEED {rpm:.0f}", readback="SPEED?", expected=round(rpm))
    """

    kind: ClassVar[str]
    Settings: ClassVar[type[InstrumentSettings]] = InstrumentSettings
    models: ClassVar[tuple[str, ...]] = ()  # if any are given, the identity must contain one of them

    def __init__(self, name: str, settings: Any) -> None:
        self.name = name
        self.settings = settings
        self.link = self.make_link()
        self.outputs: dict[str, Output] = {}
        self.signals: dict[str, Signal] = {}
        self.identity = ""
        self.retry_for = 30.0
        self.expected_settings: ExpectedSettings[Any, Any] = ExpectedSettings(name, self.on_settings_lost)
        self.restorations = 0  # the engine repeats a reading during which this count changed
        self.requests = 0
        self.notify: Callable[..., None] = lambda event, **details: None
        self._lock = asyncio.Lock()
        self._trusted = False
        self._last_resort: list[Sequence[str]] = []

    def make_link(self) -> Any:
        return VisaLink(self.settings)

    async def identify(self) -> str:
        """Ask for the instrument's identity, on the bare link."""
        answers: list[str] = await self.link.exchange((), ("*IDN?",), self.settings.timeout)
        return answers[0].strip()

    async def initialise(self) -> None:
        """Set up a new connection, on the bare link, and check the expected settings.

        It must not energise anything that was off.
        """

    async def verify(self) -> None:
        """Raise OutputsLost unless the instrument still holds its expected settings."""

    async def check_idle(self) -> None:
        """Check an instrument that has had no request for a while. Override it if there is a cheaper way."""
        await self.verify()

    def needs_verifying(self) -> bool:
        """Whether `verify` is due, for an instrument whose ordinary replies would not show a reset."""
        return False

    def forget(self) -> None:
        """Forget the expected settings, so that a reconnection brings no output back.

        It is called when the bench goes safe, and when the instrument has lost its settings.
        """
        self.expected_settings.clear()

    def on_settings_lost(self) -> None:
        """Called by `expected_settings` when the instrument no longer holds them."""
        self.forget()
        self.restorations += 1

    def safe_actions(self) -> list[SafeAction]:
        """The actions that make the outputs safe. By default each safe level is written and confirmed."""
        return writing_safe_levels(self.outputs, self.name, f"{self.name}.")

    @property
    def serial_number(self) -> str:
        return _serial_number(self.identity)

    async def connect(self) -> None:
        """Open the link and check the identity. Nothing is set."""
        where = f"{self.name} at {self.settings.resource}"
        try:
            self.identity = await self._first_identity()
        except LinkFault as fault:
            raise InstrumentError(
                f"{where} does not answer ({fault}); check its power, cable and address"
            ) from None
        if objection := self.objection_to(self.identity):
            raise InstrumentError(f"{where} {objection}; check the address")

    def objection_to(self, identity: str) -> str:
        """Why this identity is not that of the bench's instrument. It is empty if the identity is right."""
        if self.models and not any(model.upper() in identity.upper() for model in self.models):
            return f"is {identity[:100]!r}, not a {' or '.join(self.models)}"
        if self.settings.serial_number not in (None, found := _serial_number(identity)):
            return f"has the serial number {found!r}, not {self.settings.serial_number!r}"
        return ""

    async def _first_identity(self) -> str:
        """Ask for the identity twice. If a garbled one were kept, every reconnection would be refused."""
        loop = asyncio.get_running_loop()
        deadline = None
        while True:
            try:
                await self.link.open()
                identity = await self.identify()
                if identity != await self.identify():
                    raise BadReply("its identity changes from one answer to the next")
                return identity
            except LinkFault:
                deadline = deadline or loop.time() + _FIRST_CONTACT
                if loop.time() >= deadline:
                    raise
            await asyncio.sleep(0.1)

    async def set_up(self) -> None:
        """Initialise a link that `connect` has just opened."""
        async with self._lock:
            try:
                await self.initialise()
                self._trusted = True
            except LinkFault:
                pass  # the first request will recover the link

    async def close(self) -> None:
        self._trusted = False
        await self.link.close()

    async def send(self, command: str, readback: str = "", expected: float | str = "") -> None:
        """Write a command. With a `readback` query, the answer must agree with `expected`."""
        tolerance = 0.0 if isinstance(expected, str) else abs(expected) * _READBACK_SHARE

        async def request() -> None:
            answers = await self.link.exchange(
                (command,), (readback,) if readback else (), self.settings.timeout
            )
            if readback and not replies.agrees(answers[0], expected, tolerance):
                raise BadReply(f"it reads back {answers[0][:40]!r} after {command!r}")

        await self.attempt(request)

    async def query(self, message: str) -> Reading:
        """Ask for one number. An overload, or an answer that stays garbled, is an invalid reading."""

        async def request() -> Reading:
            return replies.reading((await self.link.exchange((), (message,), self.settings.timeout))[0])

        try:
            return await self.attempt(request)
        except Unanswered as error:
            return Reading.invalid(str(error))

    async def attempt(self, request: Callable[[], Awaitable[T]], *, repeatable: bool = True) -> T:
        """Run `request` on the bare link, alone. After a fault, reconnect and, if that is safe, repeat it."""
        await self._lock.acquire()
        try:
            self.requests += 1
            if not self._trusted:
                return await self._recover(request, repeatable, None)
            # An interrupted request may leave a reply unread, so the link is not trusted until it ends.
            self._trusted = False
            try:
                result = await request()
            except LinkFault as fault:
                return await self._recover(request, repeatable, fault)
            except InstrumentError as error:
                self._trusted = not isinstance(error, OutputsLost)  # a reset needs a new set-up
                raise
            self._trusted = True
            return result
        finally:
            self._lock.release()

    async def attempt_safing(self, request: Callable[[], Awaitable[T]], commands: Sequence[str]) -> T:
        """Like `attempt`, for a safe action. If the request fails, `commands` are sent without a readback."""
        self._last_resort.append(commands)
        try:
            return await self.attempt(request)
        finally:
            self._last_resort.remove(commands)

    async def _send_last_resort(self) -> None:
        if commands := [command for group in self._last_resort for command in group]:
            self._trusted = False
            with contextlib.suppress(LinkFault):
                await self.link.open()
                await self.link.exchange(commands, (), self.settings.timeout)

    async def _recover(
        self, request: Callable[[], Awaitable[T]], repeatable: bool, fault: LinkFault | None
    ) -> T:
        loop = asyncio.get_running_loop()
        began, pause = loop.time(), 0.05
        sent, bad_replies = fault is not None, int(isinstance(fault, BadReply))
        if fault:
            self.notify("link_fault", instrument=self.name, cause=str(fault))
        while True:
            try:
                await self._reconnect()
                if (sent and not repeatable) or bad_replies >= _BAD_REPLIES:
                    self._restored(fault)
                    raise Unanswered(f"{self.name}: {fault}")
                sent = True
                try:
                    result = await request()
                except BadReply:
                    bad_replies += 1
                    raise
            except LinkFault as again:
                if not fault:
                    self.notify("link_fault", instrument=self.name, cause=str(again))
                fault = again
                if not isinstance(again, _WrongInstrument):
                    await self._send_last_resort()
            except InstrumentError as error:
                if isinstance(error, OutputsLost) and fault:
                    self.notify("link_restored", instrument=self.name)
                await self._send_last_resort()
                raise
            else:
                self._restored(fault)
                return result
            if loop.time() - began >= self.retry_for:
                raise LinkLost(f"{self.name} was out of reach for {self.retry_for:g} s ({fault})")
            await asyncio.sleep(pause)
            pause = min(pause * 2, 1.0)

    def _restored(self, fault: LinkFault | None) -> None:
        self._trusted = True
        if fault:
            self.notify("link_restored", instrument=self.name)

    async def _reconnect(self) -> None:
        await self.link.open()
        identity = await self.identify()
        if self.identity and identity != self.identity:
            raise _WrongInstrument(
                f"another instrument answers: {identity[:100]!r} in place of {self.identity!r}"
            )
        if objection := self.objection_to(identity):
            raise _WrongInstrument(f"the instrument that answers {objection}")
        await self.initialise()


def _serial_number(identity: str) -> str:
    fields = identity.split(",")
    return fields[2].strip() if len(fields) > 2 else ""


DRIVERS = Catalogue("driver", Driver, "instruments.drivers", "hil.drivers")
