"""The base of every simulated instrument."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any, ClassVar, Protocol

from notation.plugins import Catalogue
from sim.declared import DeclaredSignal
from sim.distortion import Channel, Distortion
from sim.links.in_process import LinkWorld, Reply, TextConnection
from sim.links.wire import Wire, garble

# The true value of a declared signal, in its own unit.
Probe = Callable[[], float]

_TERMINATORS = {"LF": b"\n", "CR": b"\r", "CRLF": b"\r\n"}
_MAX_MESSAGE = 1_000_000


class DeviceWorld(LinkWorld, Protocol):
    """What a simulated instrument needs of the simulated bench."""

    time: float
    declared: dict[str, DeclaredSignal]

    def operated(self, output: str) -> None: ...

    async def sleep(self, seconds: float) -> None: ...


class Device:
    """The base of every simulated instrument. A subclass has its driver's `kind`, and writes `respond`.

    It takes the same messages as the real instrument, so a simulation tests the real driver.

    Args:
        name: The instrument's name in the bench file.
        settings: Its section of the bench file.
        world: The simulated bench, for the time and the random noise.

    Example:
        class SimulatedFan(Device):
            kind = "acme-fan"

            def power_on(self):
                self.speed = "0"

            def respond(self, message):
                if message.startswith("SPEED "):
                    self.speed = message.split()[1]
                    return None
                return "Acme,FAN-9,1,1.0" if message == "*IDN?" else self.speed
    """

    kind: ClassVar[str]

    def __init__(self, name: str, settings: Any, world: DeviceWorld) -> None:
        self.name = name
        self.settings = settings
        self.world = world
        self.wire = Wire()
        self.busy = 0.0  # add to it the seconds that a message takes
        self.overloaded = 0  # above zero, every measurement is an overload
        self.probes: dict[str, Probe] = {}
        self.to_load: dict[Channel, Distortion] = defaultdict(Distortion)
        self.from_sensor: dict[Channel, Distortion] = defaultdict(Distortion)
        self.power_on()

    def power_on(self) -> None:
        """Take the state that the instrument has after its power was cycled."""

    def respond(self, message: str) -> Reply:
        """Act on one message. Return the reply, None for no reply, or an awaitable for one that must wait."""
        raise NotImplementedError

    def level(self, output: str) -> float:
        """The level of a declared output, in its own unit."""
        raise NotImplementedError

    def attach(self, signal: str, probe: Probe) -> None:
        """Wire a declared signal to its true value."""
        self.probes[signal] = probe

    def output_channels(self) -> Collection[Channel]:
        """The channels that can have a fault of an output. Their levels pass through `to_load`."""
        return ()

    def input_channels(self) -> Collection[Channel]:
        """The channels that can have a fault of a reading. Their values pass through `from_sensor`."""
        return ()

    def channel_of(self, output: str) -> Channel:
        """The channel of a declared output."""
        return getattr(self.settings.declared_outputs[output], "channel", None) or 1

    def set_levels(self, channel: Channel) -> dict[str, float]:
        """What a channel is set to put out, by unit. The levels are zero while it is off."""
        return {}

    def trip(self, channel: Channel) -> None:
        """Switch a channel off, as the instrument's own protection does."""

    def faults_changed(self) -> None:
        """Called after `to_load` has changed."""

    def is_energised(self) -> bool:
        """Whether any output is away from its safe state."""
        return any(self.level(name) != output.safe for name, output in self.settings.declared_outputs.items())

    def link(self) -> Any:
        """The link that replaces the driver's own in virtual time."""
        return TextConnection(self)

    def served_at(self, host: str, port: int) -> dict[str, Any]:
        """The keys of the bench file that change when it is served on a socket. None removes a key."""
        return {"resource": f"TCPIP::{host}::{port}::SOCKET", "serial": None, "visa_library": None}

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Answer one client until it closes the connection."""
        pending = b""
        while len(pending) < _MAX_MESSAGE and (data := await reader.read(65536)):
            *messages, pending = re.split(b"[\r\n]", pending + data)
            for message in filter(bytes.strip, messages):
                if writer.is_closing():
                    return
                await self._answer(message.decode("latin-1"), writer)

    async def _answer(self, message: str, writer: asyncio.StreamWriter) -> None:
        self.world.advance()
        self.busy = 0.0
        reply = self.respond(message)
        if reply is not None and not isinstance(reply, str):
            reply = await reply
        if self.busy:
            await asyncio.sleep(self.busy)
        if reply is None:
            return
        reply_fault = self.wire.next_fault()
        if reply_fault and reply_fault.kind == "timeout":
            return
        if reply_fault and reply_fault.kind == "garbage":
            reply = garble(reply, self.world.noise)
        elif reply_fault:
            head = len(reply) // 2 if reply_fault.kind == "split_reply" else 0
            writer.write(reply[:head].encode("latin-1"))
            reply = reply[head:]
            await asyncio.sleep(reply_fault.delay)
        if not writer.is_closing():
            writer.write(reply.encode("latin-1", "replace") + _TERMINATORS[self.settings.read_terminator])
            await writer.drain()


DEVICES = Catalogue("simulated instrument", Device, "sim.devices", "hil.simulators")
