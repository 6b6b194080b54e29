"""An operator places each board or each LED."""

import pytest

import hil
import support
from hil.record import commands
from support.thermal_shock import bench, ended_safe, events, lives, sequence, voltages

CLEAN = "life: 7, shape: 6, bad_contacts: 0 %"
BOARDS, LEDS = {"boards": "{by_hand: 4}"}, {"leds": "{by_hand: 5}"}


@pytest.mark.slow
@pytest.mark.parametrize("hands", [BOARDS, LEDS, BOARDS | LEDS])
def test_hands_find_what_relays_find(simulate, hands):
    by_relays = simulate(sequence(), bench=bench(sim=CLEAN))
    by_hand = simulate(sequence(), bench=bench(sim=CLEAN.replace("0 %", "3 %"), **hands))
    assert lives(by_hand) == lives(by_relays)
    assert not events(by_relays, "prompt")
    assert "Put the cycled boards back" in events(by_hand, "prompt")[-1]["message"]
    assert ended_safe(by_hand)


@pytest.mark.process
def test_a_board_can_be_repeated_or_skipped_and_the_run_paused_and_resumed(tmp_path):
    text = 'specimens: ["B{1..3}-L{1..5}"]\nsteps: [{inspect: 25 °C}]'
    path, out = support.write_sequence(tmp_path, text, bench(sim=CLEAN, **BOARDS)), tmp_path / "run"
    asked = []

    def prompt():
        open_prompt = support.status_of(out).get("prompt")
        return open_prompt if open_prompt and open_prompt["number"] > len(asked) else None

    def answer(choice):
        asked.append(support.wait_for(prompt, "a prompt")["text"])
        commands.send(out, "continue", "a test", answer=choice)

    with support.started("run", path, "--sim", "--no-report", "--out", out) as process:
        for choice in ("continue", "continue", "repeat", "continue", "continue", "skip"):
            answer(choice)
        assert support.wait_for(prompt, "a prompt")["text"] == "Place the probes on B3 (board 3)."
        commands.send(out, "pause", "a test")
        support.wait_for(lambda: support.status_of(out)["outcome"] == "paused", "the pause")
        commands.send(out, "continue", "a test")
        assert support.wait_for(prompt, "the prompt again")["text"] == "Place the probes on B3 (board 3)."
        process.terminate()
        assert process.wait(60) == 4
    assert asked[0] == asked[3] == "Place the probes on B1 (board 1)."
    assert asked[2].startswith("B1 (board 1): 5 read, 0 failing, 0 unread. Place the probes on B2")

    assert hil.resume(out, yes=True, report=False)["outcome"] == "completed"
    run = hil.Run(out)
    assert [row["specimen"] for row in voltages(run)] == [f"B{b}-L{n}" for b in (1, 3) for n in range(1, 6)]
    assert events(run, "skipped")[0]["specimens"] == [f"B2-L{n}" for n in range(1, 6)]
