"""PyMeasure's own drivers operate the simulated instruments over sockets."""

import pytest

from support import served, write

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning")

BENCH = """
instruments:
  e36312a: {driver: keysight-e36312a, resource: "GPIB::1::INSTR"}
  e3631a: {driver: keysight-e3631a, resource: "GPIB::2::INSTR"}
  g33220a: {driver: keysight-33220a, resource: "GPIB::3::INSTR"}
  g33500b: {driver: keysight-33500b, resource: "GPIB::4::INSTR"}
  m34401a:
    driver: keysight-34401a
    resource: GPIB::5::INSTR
    signals:
      volts: {function: dc_volts, unit: V, sim: 1.5 V}
      ripple: {function: ac_volts, unit: V, sim: 0.25 V}
      ohms: {function: four_wire_ohms, unit: Ω, sim: 47 Ω}
"""


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    with served(write(tmp_path_factory.mktemp("clients") / "bench.yaml", BENCH)) as listening:
        yield listening


@pytest.fixture
def client(bench):
    opened = []

    def connect(maker, model, name):
        driver = getattr(pytest.importorskip(f"pymeasure.instruments.{maker}"), model)
        options = {
            "visa_library": "@py",
            "read_termination": "\n",
            "write_termination": "\n",
            "timeout": 30_000,
        }
        opened.append(driver(bench.resource(name), **options))
        return opened[-1]

    yield connect
    for instrument in opened:
        assert instrument.ask("SYST:ERR?") == '+0,"No error"'
        instrument.adapter.close()


@pytest.mark.process
@pytest.mark.parametrize(("model", "name"), [("KeysightE36312A", "e36312a"), ("KeysightE3631A", "e3631a")])
def test_supplies(client, model, name):
    supply = client("keysight", model, name)
    supply.ch_2.voltage_setpoint = 5
    supply.ch_2.current_limit = 0.1
    assert supply.ch_2.voltage == pytest.approx(0, abs=0.01)
    (supply if name == "e3631a" else supply.ch_2).output_enabled = True
    assert supply.ch_2.output_enabled
    assert (supply.ch_2.voltage, supply.ch_2.current_limit) == pytest.approx((5, 0.1), abs=0.01)


@pytest.mark.process
@pytest.mark.parametrize(("model", "name"), [("Agilent33220A", "g33220a"), ("Agilent33500", "g33500b")])
def test_generators(client, model, name):
    generator = client("agilent", model, name)
    generator.shape, generator.frequency, generator.amplitude, generator.offset = "SQU", 20, 1, 0.5
    generator.output = True
    assert (generator.shape, generator.frequency, generator.amplitude, generator.offset) == (
        "SQU",
        20,
        1,
        0.5,
    )
    generator.write("OUTP:LOAD INF")
    assert (generator.amplitude, generator.offset) == (2, 1)


@pytest.mark.process
def test_the_meter(client):
    meter = client("hp", "HP34401A", "m34401a")
    meter.function_, meter.range_, meter.nplc, meter.trigger_source = "DCV", 10, 1, "IMM"
    assert meter.reading == pytest.approx(1.5, rel=1e-3)
    meter.function_, meter.detector_bandwidth = "ACV", 200
    meter.init_trigger()
    assert meter.stored_reading == pytest.approx(0.25, rel=1e-3)
    meter.function_ = "R4W"
    assert meter.reading == pytest.approx(47, rel=1e-3)
