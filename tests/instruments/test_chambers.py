"""The F4T and the P300: their exact traffic, a generic bench, and a plain pymodbus client."""

import asyncio
import contextlib
import math

import pytest
from pymodbus.client import ModbusTcpClient

import hil
import support
from hil.bench.loader import read_bench
from hil.launch.job import on_disk
from hil.record.reader import fact
from instruments.errors import InstrumentError, LinkLost, OutputsLost
from instruments.links.modbus import ModbusLink
from notation.problems import Problems
from notation.yaml import Context
from sim.clock import VirtualLoop
from sim.layout import Layout
from sim.links.wire import ReplyFault
from sim.server import serving
from sim.world import World

CHAMBERS = ("watlow-f4t", "espec-p300")
STEPS = """
steps:
  - set: {oven.air: 85 °C, oven.purge: on}
  - wait: 30 min
  - measure: {signal: [oven.temperature, dmm.purge]}
"""


def bench_of(driver, keys=""):
    return f"""
    instruments:
      oven:
        driver: {driver}
        resource: TCPIP::127.0.0.1::1::SOCKET
        {keys}
        outputs:
          air: {{min: -90 °C, max: 130 °C, safe: off}}
          purge: {{event: 2, safe: off}}
        signals:
          temperature: {{unit: K}}
      dmm:
        driver: scpi
        resource: TCPIP::127.0.0.1::2::SOCKET
        signals:
          purge: {{query: "PURGE?", sim: $oven.purge}}
    """


def driver_of(folder, driver, keys=""):
    path = support.write(folder / "bench.yaml", bench_of(driver, keys))
    return read_bench(on_disk(path), Problems()).drivers["oven"]


class Registers:
    """A link that holds registers, and notes what is written."""

    def __init__(self, words):
        self.words, self.written = words, []

    async def open(self):
        pass

    async def read(self, address, count):
        return [self.words.get(address + offset, 0) for offset in range(count)]

    async def write(self, address, words):
        self.written.append((address, list(words)))
        self.words.update(enumerate(words, start=address))


@pytest.mark.parametrize(
    ("keys", "units", "limits", "words"),
    [
        ("", 15, (0, 0xC2C8, 0, 0x4348), [0x0000, 0xC222]),  # -100, 200 and -40.5 in IEEE 754
        ("word_order: high_first", 15, (0xC2C8, 0, 0x4348, 0), [0xC222, 0x0000]),
        ("", 30, (0, 0xC2C8, 0, 0x4348), [0x999A, 0xC223]),  # -40.5 °C is -40.9 °F
    ],
)
async def test_what_an_f4t_is_sent(tmp_path, keys, units, limits, words):
    oven = driver_of(tmp_path, "watlow-f4t", f"run_event: 5\n        {keys}")
    known = {6730: units, **dict(enumerate(b"F4T", 16)), **dict(enumerate(limits, 2774))}
    oven.link = link = Registers(known | dict(enumerate(words, 2820)))
    await oven.run_at(1, -40.5)
    await oven.switch(close=[2])
    assert (await oven.measure_temperature(1)).value == -40.5
    await oven.switch_off(1)
    assert link.written == [
        (2782, words),
        (2730, [10]),
        (16822, [63]),
        (16596, [63]),
        (2730, [62]),
        (16822, [62]),
    ]


class Script:
    """A link that expects exactly these messages."""

    def __init__(self, *pairs):
        self.pairs = list(pairs)

    async def open(self):
        pass

    async def exchange(self, commands, queries, timeout):
        expected, reply = self.pairs.pop(0)
        assert (*commands, *queries) == (expected,)
        return [reply]


def test_what_a_p300_is_sent(tmp_path):
    oven = driver_of(tmp_path, "espec-p300", "address: 3")
    oven.link = link = Script(
        ("3,ROM?", "P3 1.0"),
        ("3,MON?", "23.0,,STANDBY,0"),
        ("3,TEMP, S-40.5", "OK:3,TEMP, S-40.5"),
        ("3,MON?", "23.0,,STANDBY,0"),
        ("3,MODE,CONSTANT", "OK:3,MODE,CONSTANT"),
        ("3,MON?", "23.0,45,CONSTANT,0"),
        ("3,TEMP?", "23.0,-40.5,180.0,-70.0"),
        ("3,RELAY,ON,2", "NA:PROTECT ON"),
    )

    async def talk():
        await oven.run_at(1, -40.5)
        with pytest.raises(InstrumentError, match="PROTECT ON; switch its remote protection off"):
            await oven.switch(close=[2])
        return asyncio.get_running_loop().time()

    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        assert runner.run(talk()) == pytest.approx(5 * 0.2 + 2 * 0.5)
    assert link.pairs == []


@pytest.mark.parametrize(
    ("driver", "keys"),
    [
        ("espec-p300", ""),
        ("watlow-f4t", "run_event: 1"),
        ("watlow-f4t", "sim: {units: °F}"),
        ("watlow-f4t", "word_order: high_first"),
    ],
)
@pytest.mark.parametrize(
    "faults", [None, "faults: [{fault: power_cycle, instrument: oven, at: 5 min, for: 3 s}]"]
)
def test_a_chamber_on_a_generic_bench(simulate, driver, keys, faults):
    run = simulate(STEPS, bench=bench_of(driver, keys), faults=faults)
    assert [row["value"] for row in run.readings()] == pytest.approx([358.15, 1], abs=0.1)
    assert run.result()["safe"]
    assert fact(run, "sim")["hazards"] == []


def test_a_wrong_word_order_is_caught_before_anything_is_set(simulate):
    with pytest.raises(hil.InputError, match="try `word_order: high_first`"):
        simulate(STEPS, bench=bench_of("watlow-f4t", "sim: {word_order: high_first}"))


@pytest.mark.parametrize(
    ("driver", "message"), [("watlow-f4t", "from -75 °C to 200 °C"), ("espec-p300", "OUT OF RANGE")]
)
def test_a_set_point_that_the_controller_refuses(simulate, driver, message):
    result = simulate(STEPS.replace("85 °C", "-80 °C"), bench=bench_of(driver)).result()
    assert (result["outcome"], result["safe"]) == ("aborted", True)
    assert message in result["reason"]


@pytest.mark.parametrize("driver", CHAMBERS)
def test_a_broken_sensor_is_no_temperature(simulate, driver):
    run = simulate(STEPS, bench=bench_of(driver), faults="faults: [{fault: overload, instrument: oven}]")
    assert next(run.readings())["value"] is None


@pytest.mark.process
def test_a_plain_pymodbus_client(tmp_path):
    text = "instruments: {oven: {driver: watlow-f4t, resource: 'TCPIP::127.0.0.1::502::SOCKET'}}"
    with (
        support.served(support.write(tmp_path / "bench.yaml", text)) as simulator,
        ModbusTcpClient(
            "127.0.0.1", port=int(simulator.resource("oven").split("::")[2]), timeout=20
        ) as client,
    ):

        def read(address):
            words = client.read_holding_registers(address, count=2).registers
            return client.convert_from_registers(words, client.DATATYPE.FLOAT32, word_order="little")

        assert read(2820) == pytest.approx(23, abs=0.2)
        assert not client.write_registers(2782, [0x0000, 0xC222]).isError()
        assert read(2782) == read(2810) == -40.5
        support.wait_for(lambda: read(2820) < 22.85, "the air to cool")
        client.write_register(6730, 30)
        assert read(2782) == pytest.approx(-40.9)
        client.write_register(16594, 63)
        assert client.read_holding_registers(16594).registers == [63]
        assert client.write_register(16594, 1).exception_code == 3
        assert client.read_holding_registers(60000).exception_code == 2
        assert client.read_coils(0).exception_code == 1


async def test_a_changed_set_point_is_noticed_while_the_temperature_is_polled(tmp_path, monkeypatch):
    async with f4t_on_a_socket(tmp_path) as (oven, device):
        await oven.run_at(1, 85.0)
        device.loops[1].set_point = 150.0
        monkeypatch.setattr("instruments.bases.chamber._VERIFY_EVERY", 0)
        with pytest.raises(OutputsLost):
            await oven.measure_temperature(1)


@contextlib.asynccontextmanager
async def f4t_on_a_socket(folder):
    """The driver, and the simulated controller."""
    oven = driver_of(folder, "watlow-f4t")
    file = read_bench(path := on_disk(folder / "bench.yaml"), Problems()).file
    world = World(Layout(file.instruments, file.rig, None), Context(Problems(), path), seed=1)
    async with serving(world) as changes:
        oven.link = ModbusLink(changes["oven"]["resource"], 1, 0.3)
        try:
            yield oven, world.devices["oven"]
        finally:
            await oven.close()


@pytest.mark.slow
async def test_a_mute_f4t_is_switched_off_over_a_socket(tmp_path):
    async with f4t_on_a_socket(tmp_path) as (oven, device):
        await oven.run_at(1, 85.0)
        await oven.switch(close=[2])
        device.wire.lasting.append(ReplyFault("timeout", math.inf))
        oven.forget()
        oven.retry_for = 0
        for action in oven.safe_actions():
            with pytest.raises(LinkLost):
                await action.apply()
        assert not device.is_energised()


@pytest.mark.parametrize("fault", ["timeout", "late_reply", "split_reply", "garbage", "disconnect"])
async def test_modbus_recovers_from_faults_on_a_socket(tmp_path, fault):
    async with f4t_on_a_socket(tmp_path) as (oven, device):
        await oven.run_at(1, 23.0)
        told = []
        oven.notify = lambda event, **details: told.append(event)
        if fault == "disconnect":
            device.wire.drop_connections()
        else:
            device.wire.once.append(ReplyFault(fault, 0.4))
        readings = [(await oven.measure_temperature(1)).value for _ in range(3)]
    assert readings == pytest.approx([23] * 3, abs=0.2)
    assert told[:2] == ["link_fault", "link_restored"]
