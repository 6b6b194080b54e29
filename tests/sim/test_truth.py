"""What the plant keeps of a run: its own count of the load, and whose true failure it is."""

import pytest

import hil
from hil.record.reader import fact
from support import EXAMPLES, write, write_sequence

BENCH = """
instruments:
  box:
    driver: scpi
    resource: TCPIP::127.0.0.1::1::SOCKET
    outputs:
      drive: {write: "VOLT {value}", unit: V, min: 0 V, max: 12 V, safe: 0 V}
    signals:
      a: {query: "A?", unit: V, sim: {value: 1 V, wear: {of: drive, doubles_after: 6, scatter: 0 %}}}
      b: {query: "B?", unit: V, sim: 1 V}
"""
SEQUENCE = """
specimens: [A, B]
failure: [{signal: [box.a, box.b], above: 1.9 V}]
steps:
  - cycle:
      count: 10
      steps:
        - set: {box.drive: 8 V}
        - wait: 9 s
        - measure: {signal: box.a, specimen: A}
        - measure: {signal: box.b, specimen: B}
        - set: {box.drive: 0 V}
        - wait: 1 s
"""


def simulate(folder, sequence, faults="", **options):
    scenario = write(folder / "faults.yaml", f"faults: [{faults}]")
    result = hil.run(sequence, out=folder / "run", sim=True, seed=1, faults=scenario, report=False, **options)
    return result, fact(hil.Run(folder / "run"), "sim")


def test_a_true_failure_belongs_to_the_specimen_whose_signal_it_is(tmp_path):
    result, state = simulate(tmp_path, write_sequence(tmp_path, SEQUENCE, BENCH))
    assert [one["sim_truth"] for one in result["specimens"]] == [6, None]
    assert state["truth_at_load"] == {"A": {"cycles": 6, "h": pytest.approx(5 * 9 / 3600, rel=0.03)}}


def test_the_plant_leaves_out_the_cycles_that_had_no_load(tmp_path):
    """Nothing on this bench can show the load, so the controller counts the three dead cycles."""
    dead = "{fault: dead_output, output: box.drive, at: 19.9 s, for: 30 s}"
    result, state = simulate(tmp_path, write_sequence(tmp_path, SEQUENCE, BENCH), dead)
    assert (result["cycles"], result["specimens"][0]["sim_truth"]) == (10, 9)
    assert (state["exposure"][""]["peaks"], state["truth_at_load"]["A"]["cycles"]) == (7, 6)
    assert state["exposure"][""]["seconds"] == pytest.approx(7 * 9, rel=0.03)
    assert state["outputs"] == {"box": {"drive": {"V": 0}}}


def test_a_specimen_also_fails_while_it_cannot_be_read(tmp_path):
    blind = "{fault: overload, instrument: box, at: 25 s}"
    result, _ = simulate(tmp_path, write_sequence(tmp_path, SEQUENCE, BENCH), blind)
    assert (result["specimens"][0]["life"], result["specimens"][0]["sim_truth"]) == (2, 6)


@pytest.mark.parametrize(
    ("example", "parameters", "cycles"),
    [
        ("pneumatic", {"cycles": 3}, 3),
        ("vibration", {"bursts": 2}, 200),
        ("relay_life", {"operations": 5}, 5),
    ],
)
def test_the_plant_sees_every_cycle_of_a_sound_run(tmp_path, example, parameters, cycles):
    _, state = simulate(tmp_path, EXAMPLES / f"{example}.yaml", parameters=parameters)
    assert (state["exposure"][""]["peaks"], state["exposure"][""]["valleys"]) == (cycles, cycles)
