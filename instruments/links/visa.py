"""A PyVISA connection on a thread of its own, with a deadline that PyVISA cannot overrun."""

import asyncio
import contextlib
import queue
import select
import socket
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from instruments.errors import LinkFault
from instruments.links.protocol import MAX_REPLY_BYTES
from instruments.settings import InstrumentSettings

T = TypeVar("T")

_TERMINATORS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
# Seconds to wait for an interrupted exchange before reopening, so that no old command follows a new one.
_DRAIN_TIME = 0.2
_SHORT = 2048  # bytes that a writable socket is sure to take at once
_manager_lock = threading.Lock()


class VisaLink:
    """A text link through PyVISA.

    Each `open` starts a new thread and session, so that a session that hangs can be abandoned.
    """

    def __init__(self, settings: InstrumentSettings) -> None:
        self._settings = settings
        self._session: _Session | None = None

    async def open(self) -> None:
        await self.close()
        # Importing PyVISA is slow, so it does not count against the instrument's timeout.
        self._session = session = _Session(self._settings)
        await session.call(session.load_library, 60.0)
        await session.call(session.open, self._settings.timeout + 0.5)

    async def close(self) -> None:
        session, self._session = self._session, None
        if session:
            await session.close()

    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        session = self._session
        if session is None:
            raise LinkFault("not connected")
        return await session.exchange(commands, queries, timeout)


class _Session:
    def __init__(self, settings: InstrumentSettings) -> None:
        self._settings = settings
        self._write_end = _TERMINATORS[settings.write_terminator]
        self._read_end = _TERMINATORS[settings.read_terminator][-1].encode()
        self._manager: Any = None
        self._resource: Any = None
        self._backend: Any = None
        self._socket: socket.socket | None = None
        self._timeout = 0.0
        self._abandoned = False
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        threading.Thread(target=self._work, name=f"link {settings.resource}", daemon=True).start()

    async def call(self, job: Callable[[], T], timeout: float) -> T:
        loop = asyncio.get_running_loop()
        future: asyncio.Future[T] = loop.create_future()

        def settle(result: Any, error: Exception | None) -> None:
            if future.done():
                return
            if error:
                future.set_exception(error)
            else:
                future.set_result(result)

        def run() -> None:
            result, fault = None, None
            try:
                result = job()
            except Exception as error:  # PyVISA-py raises everything from OSError to a bare Exception
                fault = error if isinstance(error, LinkFault) else LinkFault(_describe(error))
            with contextlib.suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(settle, result, fault)

        self._jobs.put(run)
        deadline = loop.call_later(
            timeout, lambda: settle(None, LinkFault(f"no answer within {timeout:g} s"))
        )
        try:
            return await future
        finally:
            deadline.cancel()

    async def close(self) -> None:
        self._abandoned = True
        try:
            with contextlib.suppress(LinkFault):
                await self.call(self._release, _DRAIN_TIME)
        finally:
            self._jobs.put(None)
            if connection := self._socket:
                with contextlib.suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)

    def _work(self) -> None:
        while job := self._jobs.get():
            job()

    def _release(self) -> None:
        # Only our own resource: the resource manager is shared by every link.
        if self._resource is not None:
            self._resource.close()

    def load_library(self) -> None:
        with _manager_lock, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the optional USB and GPIB packages
            import pyvisa

            self._manager = pyvisa.ResourceManager(
                "@py" if self._settings.visa_library == "pyvisa-py" else "@ivi"
            )

    def open(self) -> None:
        from pyvisa import constants

        settings = self._settings
        self._resource = resource = self._manager.open_resource(
            settings.resource, open_timeout=int(settings.timeout * 1000)
        )
        resource.read_termination = _TERMINATORS[settings.read_terminator]
        if serial := settings.serial:
            resource.baud_rate = serial.baud_rate
            resource.data_bits = int(serial.data_bits)
            resource.parity = constants.Parity[serial.parity]
            resource.stop_bits = constants.StopBits.one if serial.stop_bits == "1" else constants.StopBits.two
            resource.flow_control = constants.ControlFlow[serial.flow_control]
        # PyVISA-py cannot set TCP_NODELAY, and without it every write-then-query loses 44 ms.
        self._backend = getattr(resource.visalib, "sessions", {}).get(resource.session)
        connection = getattr(self._backend, "interface", None)
        if isinstance(connection, socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            self._socket = connection

    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        if self._socket is None:
            return await self.call(lambda: self._exchange(commands, queries, timeout), timeout)
        try:
            return await self._exchange_on_socket(self._socket, commands, queries, timeout)
        except LinkFault:
            raise
        except Exception as error:
            raise LinkFault(_describe(error)) from None

    def _exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        for command in commands:
            self._write(command, timeout)
        replies = []
        for query in queries:
            self._write(query, timeout)
            replies.append(self._read())
        return replies

    async def _exchange_on_socket(
        self, connection: socket.socket, commands: Sequence[str], queries: Sequence[str], timeout: float
    ) -> list[str]:
        """Exchange on a raw socket. Calls that cannot block skip the thread, which would be slower."""
        loop = asyncio.get_running_loop()
        deadline, replies = loop.time() + timeout, []
        for index, message in enumerate((*commands, *queries)):
            readable, writable, _ = select.select((connection,), (connection,), (), 0)
            if readable and _peek(connection) and connection.recv(_SHORT).strip():
                raise LinkFault("the instrument sent something that was not asked for")
            if writable and len(message) < _SHORT:
                self._write(message, timeout)
            else:
                await self.call(partial(self._write, message, timeout), timeout)
            if index < len(commands):
                continue
            # Waiting here notices a closed connection at once; PyVISA-py would spin until its timeout.
            if not await _readable(connection, deadline):
                raise LinkFault(f"no answer within {timeout:g} s")
            if self._read_end in _peek(connection):
                replies.append(self._read())
            else:
                replies.append(await self.call(self._read, max(deadline - loop.time(), 0.05)))
            if getattr(self._backend, "_pending_buffer", b"").strip():
                raise LinkFault("the instrument sent more than one reply")
        return replies

    def _write(self, message: str, timeout: float) -> None:
        if self._abandoned:
            raise LinkFault("the link was closed")
        if timeout != self._timeout:
            self._timeout = timeout
            self._resource.timeout = timeout * 1000 + 100
        data = (message + self._write_end).encode("ascii")
        if self._resource.write_raw(data) < len(data):
            raise LinkFault("the instrument did not take the whole message")

    def _read(self) -> str:
        resource = self._resource
        if self._socket:  # one call is faster than reading in chunks
            data: bytes = resource.visalib.read(resource.session, MAX_REPLY_BYTES)[0]
        else:
            data = resource.read_bytes(MAX_REPLY_BYTES, break_on_termchar=True)
        if len(data) >= MAX_REPLY_BYTES:
            raise LinkFault(f"the reply is longer than the limit of {MAX_REPLY_BYTES} bytes")
        if self._socket and not data.endswith(self._read_end):
            raise LinkFault("the reply was cut short")
        return data.decode("latin-1").strip("\r\n")


def _peek(connection: socket.socket) -> bytes:
    if data := connection.recv(_SHORT, socket.MSG_PEEK):
        return data
    raise LinkFault("the instrument closed the connection")


async def _readable(connection: socket.socket, deadline: float) -> bool:
    if select.select((connection,), (), (), 0)[0]:
        return True
    loop, descriptor = asyncio.get_running_loop(), connection.fileno()
    future: asyncio.Future[bool] = loop.create_future()

    def settle(in_time: bool) -> None:
        if not future.done():
            future.set_result(in_time)

    loop.add_reader(descriptor, settle, True)
    timer = loop.call_at(deadline, settle, False)
    try:
        return await future
    finally:
        timer.cancel()
        loop.remove_reader(descriptor)


def _describe(error: Exception) -> str:
    text = getattr(error, "strerror", None) or getattr(error, "description", None) or str(error)
    return " ".join(str(text).split()) or type(error).__name__
