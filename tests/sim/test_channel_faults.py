"""Faults of outputs and sensors, as seen at the simulated instruments with no controller in between."""

import pytest

from hil.launch.assembly import Simulation, _world
from hil.launch.job import load_job, on_disk
from notation.problems import InputError
from sim.clock import VirtualLoop
from support import EXAMPLES, write


@pytest.fixture
def bench(tmp_path):
    """Builds an example's world with these faults. `wait` lets time pass, and `ask` sends a message."""
    loop = VirtualLoop()

    def build(example, *faults):
        job = load_job(on_disk(EXAMPLES / f"{example}.yaml"), None, {}, ())
        scenario = write(tmp_path / "faults.yaml", f"faults: [{', '.join(faults)}]")
        world = _world(job.bench, job.plan, Simulation(1, faults=on_disk(scenario)))
        world.start(loop)
        world.wait = lambda seconds: loop.run_until_complete(world.sleep(seconds))
        world.ask = lambda name, message: world.devices[name].respond(message)
        return world

    yield build
    loop.close()


def pressurised(bench, fault):
    """4 V of 10 V on a regulator of 5 bar give 2 bar."""
    world = bench("pneumatic", fault)
    world.ask("psu", "VOLT 5,(@1);:VOLT 4,(@3);:OUTP 1,(@1,3)")
    world.wait(9)
    assert world.plant.air.pressure == pytest.approx(2)
    return world


@pytest.mark.parametrize(
    ("fault", "bar"),
    [
        ("dead_output", 0),
        ("stuck_output", 2),
        ("drifting_output, by: -30 %", 0.7),
        ("drifting_output, by: -60 %, over: 200 s", 0.7),
        ("dead_output, for: 20 s", 1),
        ("stuck_output, for: 20 s", 1),
    ],
)
def test_a_faulty_regulator_reads_back_as_set(bench, fault, bar):
    world = pressurised(bench, f"{{instrument: psu, channel: 3, at: 10 s, fault: {fault}}}")
    world.wait(2)
    world.ask("psu", "VOLT 2,(@3)")
    world.wait(102)
    assert world.plant.air.pressure == pytest.approx(bar, abs=0.006)
    assert float(world.ask("psu", "VOLT? (@3)")) == 2
    assert world.ask("psu", "OUTP? (@3);:CURR:PROT:TRIP? (@3)") == "1;0"


@pytest.mark.parametrize(("above", "after_clearing"), [("", 2), (", above: 3 V", 0)])
def test_a_tripped_supply_stays_off_until_it_is_cleared(bench, above, after_clearing):
    world = pressurised(bench, f"{{fault: trip, instrument: psu, channel: 3, at: 10 s{above}}}")
    world.wait(2)
    world.ask("psu", "OUTP 1,(@3)")
    world.wait(9)
    assert world.plant.air.pressure == 0
    assert world.ask("psu", "CURR:PROT:TRIP? (@1,3);:SYST:ERR?") == '0,1;+0,"No error"'
    world.ask("psu", "OUTP:PROT:CLE (@3)")
    world.wait(9)
    assert world.plant.air.pressure == pytest.approx(after_clearing)


def test_a_declared_output_trips_each_time_that_it_passes_the_level(bench):
    world = bench("relay_life", "{fault: trip, output: psu.coil, above: 6000 mV}")
    for volts, then in [(5, 5), (8, 0), (5, 5), (8, 0)]:
        world.ask("psu", f"VOLT {volts}")
        assert float(world.ask("psu", "VOLT?")) == volts
        world.wait(0.1)
        assert float(world.ask("psu", "VOLT?")) == then


def test_a_stuck_relay_is_not_worn(bench):
    world = bench("relay_life", "{fault: stuck_output, output: psu.coil, at: 4.5 s}")
    for volts in [12, 0] * 6:
        world.ask("psu", f"VOLT {volts}")
        world.wait(1)
    assert (world.operations["psu.coil"], world.level("psu.coil")) == (3, 12)


@pytest.mark.parametrize(("fault", "celsius"), [("dead_output", 23), ("trip", 23), ("stuck_output", 83)])
def test_a_faulty_chamber_does_not_follow_its_set_point(bench, fault, celsius):
    world = bench("led_ageing", f"{{fault: {fault}, instrument: chamber, at: 1 h}}")
    chamber = world.devices["chamber"]
    for set_point in (83, 50):
        chamber.loops[1].set_point = set_point
        chamber.settle()
        world.wait(40_000)
    assert chamber.sensed(1) == pytest.approx(celsius, abs=0.1)


@pytest.mark.parametrize(("fault", "amps"), [("frozen_reading", 0.01), ("drifting_reading, by: 10 %", 0.022)])
def test_a_faulty_declared_sensor(bench, fault, amps):
    world = bench("relay_life", f"{{signal: psu.coil_current, at: 1 s, fault: {fault}}}")
    world.ask("psu", "OUTP 1")
    for volts, expected in [(3.6, 0.01), (7.2, amps)]:
        world.ask("psu", f"VOLT {volts}")
        assert float(world.ask("psu", "MEAS:CURR?")) == pytest.approx(expected, rel=0.01)
        world.wait(2)


def test_a_frozen_transducer_keeps_its_value(bench):
    world = pressurised(bench, "{fault: frozen_reading, instrument: scanner, channel: 102, at: 10 s}")
    for _ in range(2):
        assert float(world.ask("scanner", "MEAS:VOLT:DC? (@102)")) == pytest.approx(1 + 4 * 2 / 5, abs=0.001)
        world.ask("psu", "OUTP 0,(@3)")
        world.wait(9)
    assert world.plant.air.pressure == 0


@pytest.mark.parametrize(
    ("fault", "is_open"),
    [("broken_board", True), ("broken_linkage", False), ("dead_output, instrument: generator", False)],
)
def test_only_a_broken_board_loses_its_string_with_its_force(bench, fault, is_open):
    world = bench("vibration", f"{{at: 2 s, fault: {fault}}}")
    world.ask("psu", "VOLT 22,(@2);:CURR 0.3,(@2);:OUTP 1,(@2)")
    world.ask("generator", "OUTP:LOAD INF;:FUNC DC;:VOLT:OFFS 1;:OUTP 1")
    world.wait(1)
    assert world.plant.board.force == pytest.approx(8.6)
    world.wait(2)
    assert abs(world.plant.board.force) < 0.5
    assert (float(world.ask("psu", "MEAS:CURR? (@2)")) < 0.001) == is_open


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("trip", "needs either a declared `output`, or an `instrument`"),
        ("trip, instrument: psu, channel: 4", "its channels are 1, 2, 3"),
        ("trip, instrument: psu, above: 3 N", "`above` must be a level that psu puts out, in A or V"),
        ("dead_output, instrument: scanner", "cannot have dead_output"),
        ("dead_output, output: psu.coil", "unknown output 'psu.coil'"),
        ("frozen_reading, instrument: scaner", "unknown instrument 'scaner'"),
        ("drifting_reading, instrument: scanner", "needs `by`"),
        ("garbage, instrument: psu, channel: 1", "takes no `channel`"),
    ],
)
def test_a_fault_that_the_bench_cannot_have_is_refused(bench, fault, message):
    with pytest.raises(InputError, match=message):
        bench("pneumatic", f"{{fault: {fault}}}")
