"""Bursts and timed sampling: what the drivers send, and what the simulators make of another client."""

import asyncio
import math

import pytest
from pymeasure.instruments.agilent import Agilent33220A, Agilent33500

import support
from hil.bench import connections
from hil.launch.assembly import Simulation
from hil.launch.job import load_bench, on_disk
from hil.launch.manual_control import working
from instruments.errors import OutputsLost
from instruments.roles.digitiser import Sampling
from instruments.roles.generator import Waveform
from instruments.roles.meter import Measurement

BENCH = """
instruments:
  old: {driver: keysight-33220a, resource: "GPIB0::1::INSTR"}
  new: {driver: keysight-33500b, resource: "GPIB0::2::INSTR"}
  dmm: {driver: keysight-34465a, resource: "GPIB0::3::INSTR"}
"""
WAVEFORM = Waveform("sine", 20.0, 3.0, -0.8)


@pytest.fixture
def on_wire(tmp_path):
    """Runs `work(driver, device)` in virtual time, and gives the commands that were sent."""

    def run(name, work):
        bench, sent = load_bench(on_disk(support.write(tmp_path / "bench.yaml", BENCH))), []
        with working(bench, Simulation()) as runner:
            runner.run(connections.connect(bench))
            runner.run(connections.set_up(bench))
            device = bench.drivers[name].link.device
            respond = device.respond
            device.respond = lambda message: (sent.append(message), respond(message))[1]
            runner.run(work(bench.drivers[name], device))
        return [message for message in sent if "?" not in message]

    return run


def test_what_a_burst_sends_to_a_33220a(on_wire):
    async def work(driver, device):
        await driver.arm(1, WAVEFORM, 100)
        assert (device.connectors[1].amplitude, device.connectors[1].resting_level) == (3.0, -0.8)
        await driver.trigger(1)
        await asyncio.sleep(4.9)
        assert await driver.is_bursting(1)
        await asyncio.sleep(0.2)
        assert not await driver.is_bursting(1)

    assert "; ".join(on_wire("old", work)) == (
        "OUTP 0; OUTP:LOAD INF; VOLT:UNIT VPP; BURS:STAT 0; VOLT:OFFS 0; VOLT 0.02; "
        "OUTP:SYNC 1; FUNC SIN; TRIG:SOUR BUS; BURS:MODE TRIG; BURS:PHAS 0; BURS:STAT 1; "
        "BURS:NCYC 100; VOLT:OFFS -0.8; VOLT 3; FREQ 20; OUTP 1; *TRG; *OPC; *OPC"
    )


def test_the_second_channel_of_a_33500b_takes_the_sync(on_wire):
    sent = on_wire("new", lambda driver, device: driver.arm(2, WAVEFORM, 99_000_000))
    assert {"OUTP:SYNC:SOUR CH2", "TRIG2:SOUR BUS", "SOUR2:BURS:NCYC 99000000"} <= set(sent)
    assert sent[-1] == "OUTP2 1"


def test_the_rest_of_a_burst_that_was_cut_short_never_comes_out(on_wire):
    async def work(driver, device):
        await driver.arm(1, WAVEFORM, 1000)
        await driver.trigger(1)
        await driver.switch_off(1)
        await driver.arm(1, WAVEFORM, 1000)
        assert not await driver.is_bursting(1)

    on_wire("new", work)


def test_an_output_switched_off_by_hand_is_noticed(on_wire):
    async def work(driver, device):
        await driver.arm(1, WAVEFORM, 1000)
        await driver.trigger(1)
        device.respond("OUTP OFF")
        await driver.is_bursting(1)

    with pytest.raises(OutputsLost):
        on_wire("old", work)


def test_a_simulated_33220a_clamps_its_count_and_repeats_by_itself(on_wire):
    async def work(driver, device):
        assert float(device.respond("BURS:NCYC 60000;NCYC?")) == 50_000
        assert device.respond("SYST:ERR?") == '-222,"Data out of range"'
        device.respond("BURS:STAT ON;:OUTP ON")
        assert device.connectors[1].moves_until == math.inf

    on_wire("old", work)


def test_timed_sampling(on_wire):
    sampling = Sampling(5.0, 0.05, 0.002, 4)

    async def work(driver, device):
        await driver.expect(sampling)
        assert await driver.collect(sampling) is None
        device.edge()
        edge = device.world.time

        def ramp(first, interval, count, aperture):
            return [(first - edge + index * interval) * 220 for index in range(count)]

        device.follow(edge + 1, ramp)
        assert await driver.collect(sampling) == pytest.approx(
            [11, 11.44, 11.88, math.nan], 1e-4, nan_ok=True
        )
        await driver.expect(sampling)
        assert (await driver.measure(1, Measurement("dc_volts"))).value == pytest.approx(0, abs=1e-4)

    expect = (
        "ABOR; CONF:VOLT:DC 5; VOLT:DC:NPLC 0.02; VOLT:DC:ZERO:AUTO 0; TRIG:SOUR EXT; TRIG:SLOP POS; "
        "TRIG:DEL 0.05; SAMP:SOUR TIM; SAMP:TIM 0.002; SAMP:COUN 4; INIT; "
    )
    assert "; ".join(on_wire("dmm", work)) == 2 * expect + "ABOR; CONF:VOLT:DC DEF; VOLT:DC:NPLC 1"


@pytest.mark.process
@pytest.mark.filterwarnings("ignore")
def test_pymeasure_can_burst_the_simulated_generators(tmp_path):
    options = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n", "timeout": 20_000}
    with support.served(support.write(tmp_path / "bench.yaml", BENCH)) as server:
        old = Agilent33220A(server.resource("old"), **options)
        new = Agilent33500(server.resource("new"), **options)
        try:
            old.amplitude_unit, new.output_load, new.output_load = "VPP", "INF", 50
            for generator in (old, new):
                generator.shape, generator.frequency, generator.amplitude, generator.offset = (
                    "SIN",
                    20,
                    1,
                    0.5,
                )
                generator.burst_mode, generator.burst_ncycles, generator.trigger_source = "TRIG", 4, "BUS"
                generator.burst_state, generator.output = True, True
                generator.trigger()
                assert generator.ask("*ESR?;*OPC;*ESR?").endswith(";+1")  # *WAI held this until the end
                generator.wait_for_trigger()
                assert (generator.burst_ncycles, generator.output) == (4, True)
                assert generator.check_errors() == []
            new.ch_2.shape, new.ch_2.frequency, new.ch_2.offset = "SQU", 20, 0.5
            new.ch_2.burst_ncycles, new.ch_2.output = 10, True
            assert (new.ch_2.burst_ncycles, new.ch_1.burst_ncycles, new.check_errors()) == (10, 4, [])
            assert server.ask("dmm", "SAMP:SOUR TIM;TIM 0.001;COUN 50;:READ?").count(",") == 49
        finally:
            old.adapter.close()
            new.adapter.close()


def test_a_weight_and_a_shunt_reach_the_load_cell(bench):
    rig_bench = load_bench(on_disk(bench("{load_cell: {gauges: {T2: {r0: 356.2 Ω}}}}")))
    cell = rig_bench.rig.load_cell
    with working(rig_bench, Simulation()) as runner:
        runner.run(connections.connect(rig_bench))
        plant = rig_bench.drivers["generator"].link.device.world.plant
        runner.run(cell.tare())
        plant.handle("hang", 9.81)
        assert runner.run(cell.force()).value == pytest.approx(9.81, abs=0.01)
        plant.handle("hang", 0)
        plant.handle("shunt", 10_000)
        ohms = 1 / (1 / 356.2 + 1 / 10_000)
        expected = 5 * (325.74 / (325.74 + 325.09) - 325.69 / (ohms + 325.69))
        assert runner.run(cell.volts())["T2"].value == pytest.approx(expected, abs=2e-5)
