"""Holding registers over Modbus TCP, through pymodbus."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, Protocol

from instruments.errors import BadReply, LinkFault
from instruments.links.protocol import TextLink

_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure"}
# A controller that serves one request at a time may drop the second of two that come together.
_BETWEEN_BLIND_WRITES = 0.05


class ModbusRefusal(LinkFault):
    """The device answered with an exception code."""

    def __init__(self, code: int, address: int) -> None:
        super().__init__(f"register {address}: {_EXCEPTIONS.get(code, f'Modbus exception {code}')}")
        self.code = code


def write_command(address: int, *words: int) -> str:
    """A write, in the form that `exchange` takes."""
    return " ".join(map(str, (address, *words)))


def parse_write(command: str) -> tuple[int, list[int]]:
    address, *words = map(int, command.split())
    return address, words


class RegisterLink(TextLink, Protocol):
    """A link that reads and writes Modbus registers.

    Its `exchange` takes no queries. It sends each `write_command`, and does not wait for an answer.
    """

    async def read(self, address: int, count: int) -> list[int]: ...

    async def write(self, address: int, words: Sequence[int]) -> None: ...


class ModbusLink:
    """A Modbus TCP link. Retries and reconnection are off in pymodbus, because the driver does both."""

    def __init__(self, resource: str, unit: int, timeout: float) -> None:
        host, _, port = resource.partition("::")[2].rpartition("::")[0].rpartition("::")
        self._host, self._port = host.strip("[]"), int(port)
        self._unit = unit
        self._timeout = timeout
        self._client: Any = None
        self._hung_up: asyncio.Future[None]

    async def open(self) -> None:
        from pymodbus.client import AsyncModbusTcpClient

        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # its errors are raised as LinkFault
        await self.close()
        self._hung_up = hung_up = asyncio.get_running_loop().create_future()

        def changed(connected: bool) -> None:
            if not connected and not hung_up.done():
                hung_up.set_result(None)

        self._client = AsyncModbusTcpClient(
            self._host,
            port=self._port,
            timeout=self._timeout + 1,
            retries=0,
            reconnect_delay=0,
            trace_connect=changed,
        )
        if not await self._call(self._client.connect):
            raise LinkFault("the connection failed")

    async def close(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()

    async def read(self, address: int, count: int) -> list[int]:
        reply = await self._request("read_holding_registers", address, count=count)
        if len(reply.registers) != count:
            raise BadReply(f"expected {count} registers, but {len(reply.registers)} came")
        return list(reply.registers)

    async def write(self, address: int, words: Sequence[int]) -> None:
        await self._request("write_registers", address, values=list(words))

    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        for address, words in map(parse_write, commands):
            await self._request("write_registers", address, values=words, no_response_expected=True)
            await asyncio.sleep(_BETWEEN_BLIND_WRITES)
        return []

    async def _request(self, function: str, address: int, **details: Any) -> Any:
        client = self._client
        if client is None or not client.connected:
            raise LinkFault("the instrument closed the connection")
        reply = await self._call(lambda: getattr(client, function)(address, device_id=self._unit, **details))
        if reply is not None and reply.isError():
            raise ModbusRefusal(reply.exception_code, address)
        return reply

    async def _call(self, work: Callable[[], Coroutine[Any, Any, Any]]) -> Any:
        async def attempt() -> Any:
            try:
                return await work()
            except Exception as error:
                return LinkFault(" ".join(str(error).split())[:200] or type(error).__name__)

        # Use a separate task, because pymodbus waits with `wait_for`, which can lose a cancellation.
        task = asyncio.create_task(attempt())
        try:
            await asyncio.wait([task, self._hung_up], timeout=self._timeout, return_when="FIRST_COMPLETED")
        finally:
            unfinished = task.cancel()
        if unfinished and self._hung_up.done():
            raise LinkFault("the instrument closed the connection")
        if unfinished:
            raise LinkFault(f"no answer within {self._timeout:g} s")
        if isinstance(result := task.result(), LinkFault):
            raise result
        return result
