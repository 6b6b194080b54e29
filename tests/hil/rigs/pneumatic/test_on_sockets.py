import pytest

from hil import Run
from support import hil, served, started, status_of, wait_for, write
from support.pneumatic import bench_with

SHORT = """
interlocks: [{signal: temperature, above: 90 °C}]
failure: [{signal: resistance, rise: 20 %}]
prepare:
  - set: {temperature: 26 °C}
  - wait_until: {signal: temperature, above: 23.5 °C, every: 0.2 s, timeout: 2 min}
steps:
  - cycle:
      count: 2
      steps:
        - ramp: {output: force, to: 20 N, over: 0.2 s}
        - measure: {signal: resistance, tag: peak}
        - set: {force: -20 N}
        - measure: {signal: resistance, tag: valley}
"""


@pytest.mark.process
def test_a_short_test_runs_in_real_time_through_pyvisa_and_outlives_a_kill(tmp_path):
    with served(write(tmp_path / "bench.yaml", bench_with())) as lab:
        run = tmp_path / "run"
        with started(
            "run", write(tmp_path / "short.yaml", SHORT), "--bench", lab.bench, "--out", run
        ) as process:
            wait_for(lambda: status_of(run).get("cycles"))
            process.kill()
        wait_for(lambda: status_of(run)["safe"], "the guardian")
        assert lab.ask("psu", "OUTP? (@1,2,3)") == "0,0,0"
        assert lab.ask("generator", "OUTP1?;:OUTP2?") == "0;0"
        result = hil("resume", run, "--no-report", "--json").json
    assert (result["simulated"], result["cycles"], result["specimens"][0]["status"]) == (False, 2, "survived")
    # Six LEDs of 0.3 Ω + 2 kT / (e × 300 mA) near 25 °C, and 20 mΩ of leads.
    assert [row["value"] for row in Run(run).readings(source="measure")] == pytest.approx(
        [2.85] * 4, rel=0.01
    )
