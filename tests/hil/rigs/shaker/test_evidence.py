"""A burst counts only with its force, and a lost force is blamed on the specimen only with evidence."""

import re

import pytest

import hil
import support
from hil.record.reader import fact

BURSTS = "steps: [{burst: {cycles: 800, min: -20 N, max: 6 N, frequency: 20 Hz}}]"
ABOUT_ZERO = BURSTS.replace("-20 N", "-6 N")
STATIC = "steps: [{cycle: {count: 20, steps: [{set: {force: -15 N}}, {wait: 1 s}, {set: {force: 0 N}}]}}]"
HELD = "steps: [{set: {force: -15 N}}, {wait: 3 min}]"
BENCH = (support.EXAMPLES / "benches" / "shaker.yaml").read_text(encoding="utf-8")
NO_DETECTOR = {re.search(r"(?s)  leds:.*channel: 104}\n", BENCH)[0]: ""}
DEAD_AMPLIFIER = "dead_output, instrument: generator, channel: 1"
STUCK_DRIVE = "stuck_output, instrument: generator, channel: 1"


@pytest.mark.parametrize("text", [BURSTS, ABOUT_ZERO], ids=["mean force", "no mean force"])
@pytest.mark.parametrize("at", [9, 17.3, 39])
def test_no_cycle_counts_after_the_amplifier_died_in_mid_burst(shake, text, at):
    run = shake(text, faults=f"{{fault: {DEAD_AMPLIFIER}, at: {at} s}}")
    result = run.result()
    assert (result["outcome"], result["specimens"][0]["status"]) == ("aborted", "survived")
    assert "cannot tell a broken board" in result["reason"]
    assert result["cycles"] <= run.plant["cycles"] <= result["cycles_at_most"]


@pytest.mark.parametrize(("low", "high"), [(-20, 6), (-6, 6), (-4, 8), (-9, 2), (18, 20)])
@pytest.mark.parametrize("at", [17.3, 39])
def test_no_cycle_counts_after_the_drive_stuck_in_mid_burst(shake, low, high, at):
    text = BURSTS.replace("-20 N", f"{low} N").replace("max: 6 N", f"max: {high} N")
    run = shake(text, faults=f"{{fault: {STUCK_DRIVE}, at: {at} s}}")
    result = run.result()
    assert result["outcome"] == "aborted"
    assert result["specimens"][0]["life"] <= result["cycles"] <= run.plant["cycles"]
    assert run.plant["cycles"] <= result["cycles_at_most"]


def test_a_stuck_drive_is_not_blamed_on_the_sign_of_the_gain(shake):
    text = "steps: [{set: {force: -7 N}}, {wait: 20 s}, {set: {force: 6 N}}]"
    reason = shake(text, faults=f"{{fault: {STUCK_DRIVE}, at: 15 s}}").result()["reason"]
    assert "the amplifier or the generator is stuck" in reason
    assert "sign" not in reason


@pytest.mark.parametrize("fault", ["slipping_linkage", "lost_sync"])
def test_a_short_or_unmeasured_burst_is_uncertain_and_is_repeated(shake, fault):
    run = shake(BURSTS, faults=f"{{fault: {fault}, at: 10 s, for: 12 s}}")
    result = run.result()
    assert (result["outcome"], result["cycles"]) == ("completed", 800)
    assert 800 + 20 * 9 <= run.plant["cycles"] == result["cycles_at_most"]


@pytest.mark.parametrize("text", [BURSTS, ABOUT_ZERO, STATIC, HELD], ids=["burst", "zero", "static", "held"])
@pytest.mark.parametrize("at", [12.1, 13.2])
def test_a_broken_board_has_failed_and_a_broken_linkage_has_not(shake, text, at):
    run = shake(text, faults=f"{{fault: broken_board, at: {at} s}}")
    result = run.result()
    assert (result["outcome"], result["safe"], run.hazards) == ("completed", True, [])
    assert result["specimens"][0]["status"] == "failed"
    assert fact(run, "about")["load"]["force"]["evidence"] == "measured"
    result = shake(text, faults=f"{{fault: broken_linkage, at: {at} s}}").result()
    assert (result["outcome"], result["specimens"][0]["status"]) == ("aborted", "survived")


def test_the_interval_of_a_board_that_breaks_through_holds_the_break(shake):
    run = shake(sim="{life: 600, crack_growth: 5, breaks_through: true}")
    [specimen] = run.result()["specimens"]
    assert (run.result()["outcome"], specimen["status"]) == ("completed", "failed")
    assert specimen["life"] - 100 <= specimen["last_ok"] <= run.plant["cycles"]
    assert specimen["last_ok"] <= specimen["sim_truth"] <= specimen["life"]


@pytest.mark.parametrize("text", [BURSTS, HELD], ids=["burst", "held"])
def test_a_break_is_found_at_a_resume(shake, tmp_path, text):
    run = shake(text, faults="{fault: broken_linkage, at: 12 s}")
    scenario = support.write(tmp_path / "broken.yaml", "faults: [{fault: broken_board}]")
    result = hil.resume(run.folder, faults=scenario, report=False)
    assert (result["outcome"], result["specimens"][0]["status"]) == ("completed", "failed")


@pytest.mark.parametrize(("softening", "outcome"), [(25, "completed"), (0, "aborted")])
def test_with_no_detector_only_the_softening_shows_a_break(shake, softening, outcome):
    sim = f"{{life: 1500, breaks_through: true, softening: {softening} %}}"
    result = shake(BURSTS.replace("800", "4000"), sim=sim, changes=NO_DETECTOR).result()
    assert result["outcome"] == outcome
    assert any("inspect the board" in caveat for caveat in result["caveats"]) == (outcome == "completed")


def test_an_amplifier_that_fades_is_no_break(shake):
    fading = "{fault: drifting_output, instrument: generator, channel: 1, by: -90 %, over: 4 min}"
    result = shake(BURSTS.replace("800", "9000"), faults=fading, changes=NO_DETECTOR).result()
    assert (result["outcome"], result["specimens"][0]["status"]) == ("aborted", "survived")
