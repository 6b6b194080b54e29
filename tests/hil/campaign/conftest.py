import pytest

from support import BENCH, write

# 10 V gives 1 A, which fails the specimen at its first reading.
SEQUENCE = """
bench: bench.yaml
parameters: {level: 2 V, temperature: 25 °C, count: 3, dwell: 1 s, limit: 1 V, lot: A}
interlocks: [{signal: dmm.volts, above: 11 V, action: abort}]
failure: [{signal: psu.current, above: 0.9 A}]
steps:
  - set: {psu.voltage: $level}
  - check: {signal: dmm.volts, above: $limit}
  - cycle: {count: $count, steps: [{wait: $dwell}, {measure: psu.current}]}
"""


@pytest.fixture
def plan(tmp_path):
    """Writes a campaign file beside a sequence and two benches. Its `sequence` key comes last."""
    write(tmp_path / "sequence.yaml", SEQUENCE)
    write(tmp_path / "bench.yaml", BENCH)
    other = BENCH.replace("test-bench", "other").replace("::1::", "::3::").replace("::2::", "::4::")
    write(tmp_path / "other.yaml", other)
    return lambda text: write(tmp_path / "plan.yaml", f"{text.strip()}\nsequence: sequence.yaml\n")
