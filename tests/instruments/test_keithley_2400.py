"""The 2400: its exact traffic, a generic bench, and PyMeasure as an outside client."""

import asyncio
import math

import pytest
from pymeasure.instruments.keithley import Keithley2400

import hil
import support
from hil.bench.loader import read_bench
from hil.engine.monitors import keep_alive
from hil.launch.job import on_disk
from hil.record.reader import fact
from instruments.errors import OutputsLost
from instruments.roles.source_meter import Pulse
from notation.problems import Problems
from sim.clock import VirtualLoop

PULSE = "pulse: {current: 10 mA, voltage_limit: 5 V}"
OUTPUT = "outputs: {bias: {unit: mA, max: 100 mA, safe: 0 mA, voltage_limit: 5 V}}"


def bench_of(*keys):
    return "\n    ".join(
        ["instruments:\n  smu:", "driver: keithley-2400", "resource: TCPIP::127.0.0.1::1::SOCKET", *keys]
    )


class Echo:
    """A link that reads back whatever was set, and answers `READ?` as it is told."""

    def __init__(self, reading):
        self.sent = []
        self.values = {"*IDN": "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1,C30", "READ": reading}

    async def open(self):
        pass

    async def exchange(self, commands, queries, timeout):
        self.sent += commands
        self.values.update(command.split(" ", 1) for command in commands)
        headers = [query.strip(":?") for query in queries[0].split(";")]
        self.sent += [f"{header}?" for header in headers if header.startswith(("READ", "MEAS"))]
        return [";".join(self.values.get(header, "0") for header in headers)]


@pytest.mark.parametrize(
    ("reply", "volts"),
    [
        ("+2.570000E+00,+1.000100E-02,+4.233220E+06", 2.57),
        ("+4.999000E+00,+1.000000E-02,+4.233228E+06", math.inf),  # bit 3: compliance
        ("+2.100000E+00,+1.000000E-02,+4.298756E+06", math.inf),  # bit 16: range compliance
        ("+9.900000E+37,+1.000000E-02,+4.233221E+06", math.nan),
        ("+2.400000E+00,+1.000000E-03,+4.233220E+06", math.nan),  # someone changed the current
    ],
)
async def test_what_a_pulse_sends_and_makes_of_the_status(tmp_path, reply, volts):
    smu = read_bench(on_disk(support.write(tmp_path / "bench.yaml", bench_of())), Problems()).drivers["smu"]
    smu.link = link = Echo(reply)
    reading = await smu.pulse(Pulse(0.01, 5.0, 0.001))
    assert reading.value == pytest.approx(volts, nan_ok=True)
    assert link.sent[link.sent.index("FORM:ELEM VOLT,CURR,STAT") + 1 :][:11] == [
        "SYST:RSEN 1",
        "ROUT:TERM FRON",
        "OUTP 0",
        "SOUR:CLE:AUTO 1",
        "SOUR:FUNC CURR",
        "SENS:VOLT:PROT 5",
        "SOUR:CURR 0.01",
        "SOUR:DEL 0.001",
        "SENS:VOLT:NPLC 1",
        "SENS:VOLT:RANG 5",
        "READ?",
    ]
    assert "OUTP 1" not in link.sent


@pytest.mark.parametrize(
    ("keys", "level", "values"),
    [
        ((OUTPUT, "signals: {v: {unit: V, sim: $bias * 100 Ω}, i: {unit: mA}}"), "20 mA", [2, 20]),
        (
            (
                "outputs: {bias: {unit: V, max: 12 V, safe: 0 V, current_limit: 50 mA}}",
                "signals: {v: {unit: V}, i: {unit: mA, sim: $bias / 100 Ω}}",
            ),
            "8 V",
            [5, 50],
        ),
    ],
)
@pytest.mark.parametrize(
    "faults", [None, "faults: [{fault: power_cycle, instrument: smu, at: 20 s, for: 3 s}]"]
)
def test_a_steady_source_on_a_generic_bench(simulate, keys, level, values, faults):
    measure = "{measure: {signal: [smu.v, smu.i]}}"
    steps = f"steps: [{measure}, {{set: {{smu.bias: {level}}}}}, {{wait: 24 s}}, {measure}]"
    run = simulate(steps, bench=bench_of(*keys), faults=faults)
    assert [row["value"] for row in run.readings()] == pytest.approx([0, 0, *values], rel=1e-3)
    assert fact(run, "sim")["hazards"] == []


@pytest.mark.parametrize(("truth", "value"), [("2.57 V", 2570), ("6 V", math.inf)])
def test_a_pulsed_signal_on_a_generic_bench(simulate, truth, value):
    run = simulate(
        "steps: [{measure: smu.vf}]", bench=bench_of(f"signals: {{vf: {{unit: mV, {PULSE}, sim: {truth}}}}}")
    )
    assert next(run.readings())["value"] == pytest.approx(value, abs=0.2)
    assert fact(run, "sim")["hazards"] == []


@pytest.mark.parametrize(("change", "seconds"), [({"*ESR": "128"}, 10), ({"OUTP": "0"}, 60)])
def test_an_idle_source_shows_a_power_cycle_in_10_s_and_a_changed_setting_in_a_minute(
    tmp_path, change, seconds
):
    smu = read_bench(on_disk(support.write(tmp_path / "bench.yaml", bench_of())), Problems()).drivers["smu"]
    smu.link = link = Echo("")

    async def watch():
        await smu.apply(1, 5.0, 0.01)
        link.values.update(change)
        with pytest.raises(OutputsLost):
            await asyncio.wait_for(keep_alive(smu), 600)
        return asyncio.get_running_loop().time()

    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        assert runner.run(watch()) == pytest.approx(seconds, abs=0.1)


def test_a_pulse_and_an_output_exclude_each_other(simulate):
    with pytest.raises(hil.InputError, match=r"bench.yaml:6: a pulse would switch the declared output off"):
        simulate("steps: [{wait: 1 s}]", bench=bench_of(OUTPUT, f"signals: {{vf: {{unit: V, {PULSE}}}}}"))


@pytest.mark.process
def test_pymeasure(tmp_path):
    text = bench_of(f"signals: {{vf: {{unit: V, {PULSE}, sim: 2.57 V}}}}")
    with support.served(support.write(tmp_path / "bench.yaml", text)) as simulator:
        options = {"visa_library": "@py", "read_termination": "\n", "timeout": 20_000}
        smu = Keithley2400(simulator.resource("smu"), **options)
        try:
            assert smu.id.startswith("KEITHLEY INSTRUMENTS INC.,MODEL 2400,")
            smu.reset()
            wanted = {
                "source_mode": "current",
                "source_current": 0.02,
                "compliance_voltage": 5,
                "wires": 4,
                "voltage_nplc": 0.1,
                "source_delay": 0.005,
                "auto_zero_enabled": False,
                "output_off_state": "disconnected",
            }
            smu.source_current_range = 0.1
            for name, value in wanted.items():
                setattr(smu, name, value)
            assert {name: getattr(smu, name) for name in wanted} == wanted

            # :MEAS? switches the output on, and only auto-off takes it off again.
            assert (smu.voltage, smu.source_enabled) == (pytest.approx(2.57, abs=0.001), True)
            smu.auto_output_off_enabled = True
            assert (smu.current, smu.source_enabled) == (pytest.approx(0.02, rel=0.001), False)
            assert smu.measure_all()["resistance"] == pytest.approx(128.5, rel=0.001)

            smu.voltage_range = 2
            assert smu.measure_all()["status"] & (1 << 3 | 1 << 16) == 1 << 16
            smu.compliance_voltage = 2
            assert smu.measure_all()["status"] & (1 << 3 | 1 << 16) == 1 << 3

            smu.config_buffer(4)
            smu.start_buffer()
            smu.wait_for_buffer()
            assert (len(smu.buffer_data), smu.mean_voltage) == (4 * 5, pytest.approx(2, abs=0.001))
            assert smu.check_errors() == []

            smu.auto_output_off_enabled = False
            smu.write(":READ?")
            assert [error[0] for error in smu.check_errors()] == [803, -420]
            assert (smu.ask(":MEAS?").count(","), smu.source_enabled) == (4, True)
            smu.write(":OUTP:ENAB ON;:SOUR:CLE")
            assert not smu.source_enabled
            smu.write(":CONF:VOLT")
            assert smu.source_enabled
            assert smu.ask(":SENS:VOLT:PROT:TRIP?;:SENS:CURR:PROT:TRIP?") == "1;0"
            smu.shutdown()
            assert (smu.source_enabled, smu.source_current, smu.check_errors()) == (False, 0, [])
        finally:
            smu.adapter.close()
