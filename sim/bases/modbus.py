"""A Modbus TCP device with holding registers, on a socket or in the process."""

import asyncio
import contextlib
import struct
from collections.abc import Sequence

from instruments.errors import BadReply
from instruments.links.modbus import ModbusRefusal, parse_write
from sim.device import Device
from sim.links.in_process import Connection
from sim.links.wire import garble

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
_EXCHANGE_TIME = 0.001
_HEADER = struct.Struct(">HHHB")


class ModbusDevice(Device):
    """A simulated Modbus device. Its two register methods raise ModbusRefusal to refuse a request."""

    def read_registers(self, address: int, count: int) -> list[int]:
        raise NotImplementedError

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        raise NotImplementedError

    def link(self) -> "RegisterConnection":
        return RegisterConnection(self)

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        while not writer.is_closing():
            transaction, protocol, length, unit = _HEADER.unpack(await reader.readexactly(_HEADER.size))
            if protocol or not 2 <= length <= 254:
                return
            request = await reader.readexactly(length - 1)
            self.world.advance()
            reply = self.respond_to(request)
            reply_fault = self.wire.next_fault()
            if reply_fault and reply_fault.kind == "timeout":
                continue
            if reply_fault and reply_fault.kind == "garbage":
                # TCP corrects bit errors, so garbage is simulated as an invalid frame.
                reply = b"\x7f" + garble(reply.hex()[:20], self.world.noise).encode("latin-1")
            frame = _HEADER.pack(transaction, 0, len(reply) + 1, unit) + reply
            if reply_fault and reply_fault.kind != "garbage":
                head = len(frame) // 2 if reply_fault.kind == "split_reply" else 0
                writer.write(frame[:head])
                frame = frame[head:]
                await asyncio.sleep(reply_fault.delay)
            if not writer.is_closing():
                writer.write(frame)
                await writer.drain()

    def respond_to(self, request: bytes) -> bytes:
        """One protocol data unit in, and one out."""
        function = request[0]
        try:
            if function not in (3, 4, 6, 16):
                raise ModbusRefusal(ILLEGAL_FUNCTION, 0)
            address, number = struct.unpack_from(">HH", request, 1)
            if function != 6 and not 1 <= number <= 125:
                raise ModbusRefusal(ILLEGAL_VALUE, address)
            if function in (3, 4):
                return struct.pack(
                    f">BB{number}H", function, 2 * number, *self.read_registers(address, number)
                )
            self.write_registers(
                address, [number] if function == 6 else struct.unpack(f">{number}H", request[6:])
            )
            return request[:5]
        except struct.error:
            return bytes((function | 0x80, ILLEGAL_VALUE))
        except ModbusRefusal as refusal:
            return bytes((function | 0x80, refusal.code))


class RegisterConnection(Connection):
    """An in-process link that reads and writes Modbus registers."""

    device: ModbusDevice

    async def read(self, address: int, count: int) -> list[int]:
        self.require_open()
        self.device.world.advance()
        words = self.device.read_registers(address, count)
        await self._await_reply()
        return words

    async def write(self, address: int, words: Sequence[int]) -> None:
        self.require_open()
        self.device.world.advance()
        self.device.write_registers(address, words)
        await self._await_reply()

    async def exchange(self, commands: Sequence[str], queries: Sequence[str], timeout: float) -> list[str]:
        self.require_open()
        self.device.world.advance()
        for address, words in map(parse_write, commands):
            with contextlib.suppress(ModbusRefusal):
                self.device.write_registers(address, words)
        return []

    async def _await_reply(self) -> None:
        reply_fault, timeout = self.device.wire.next_fault(), self.device.settings.timeout
        if reply_fault and reply_fault.kind == "garbage":
            await self.spend(_EXCHANGE_TIME)
            raise BadReply("the reply was not a Modbus frame")
        if reply_fault and reply_fault.delay > timeout:
            raise await self.time_out(timeout)
        await self.spend(reply_fault.delay if reply_fault else _EXCHANGE_TIME)
        self.require_open()
