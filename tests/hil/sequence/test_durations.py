import pytest

import hil
import support

UP = "{ramp: {output: psu.voltage, to: 12 V, rate: 1 V/s}}"
DOWN = "{set: {psu.voltage: 0 V}}"
HIGH = "{set: {psu.voltage: 11 V}}"


def check(folder, text):
    support.write(folder / "pass.yaml", f"steps: [{UP}, {DOWN}]")
    return hil.check(support.write_sequence(folder, text))


@pytest.mark.parametrize(
    ("steps", "seconds"),
    [
        (f"{HIGH}, {{cycle: {{count: 10, steps: [{UP}, {DOWN}]}}}}", 1 + 9 * 12),
        (f"{{cycle: {{count: 10, steps: [{UP}]}}}}", 12),
        (f"{HIGH}, {{cycle: {{count: 10, steps: [{{include: pass.yaml}}]}}}}", 1 + 9 * 12),
        (
            f"{{repeat: {{count: 2, steps: [{HIGH}, {{repeat: {{count: 3, steps: [{UP}, {DOWN}]}}}}]}}}}",
            2 * 25,
        ),
        (
            f"{HIGH}, {{repeat: {{count: 2, "
            f"steps: [{{for_each: {{name: x, in: [1, 2], steps: [{UP}, {DOWN}]}}}}]}}}}",
            37,
        ),
        # The second branch starts from 0 V, not from where the first one ended.
        (f"{{if: {{signal: dmm.volts, above: 1 V, then: [{UP}, {{wait: 1 s}}], else: [{UP}]}}}}", 12),
        (f"{{if: {{signal: dmm.volts, below: 1 V, then: [{HIGH}], else: [{DOWN}]}}}}, {UP}", 1),
    ],
)
def test_every_pass_is_timed_from_where_the_output_was_left(tmp_path, steps, seconds):
    assert check(tmp_path, f"steps: [{steps}]")["duration_s"] == pytest.approx(seconds, abs=0.5)


def test_later_passes_that_overrun_are_a_warning(tmp_path):
    found = check(tmp_path, f"steps: [{HIGH}, {{cycle: {{count: 3, period: 5 s, steps: [{UP}, {DOWN}]}}}}]")
    assert found["duration_s"] == pytest.approx(5 + 2 * 12, abs=0.5)
    assert any("will overrun the period of 5 s" in one["message"] for one in found["warnings"])


def test_deep_loops_are_timed_without_doubling_the_work(tmp_path):
    steps = f"{UP}, {DOWN}"
    for _ in range(8):
        steps = f"{HIGH}, {{repeat: {{count: 2, steps: [{steps}]}}}}"
    assert check(tmp_path, f"steps: [{steps}]")["duration_s"] == pytest.approx(2**7 * 13, rel=0.05)
