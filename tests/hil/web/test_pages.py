"""The dashboard as a person uses it, in Chromium."""

import contextlib
import math
import re
import time

import pytest
from playwright.sync_api import expect

from hil import Run
from hil.system.locks import Lock
from support import started, status_of, wait_for, write_sequence
from support.broker import Broker
from support.browser import dashboard, recording

pytestmark = pytest.mark.process

ENDLESS = """
name: Endless
steps:
  - prompt: Is the guard closed?
  - cycle:
      count: 1000000
      period: 1 s
      steps:
        - set: {psu.voltage: 5 V}
        - measure: psu.current
"""
MARKUP = "<img src=x onerror=alert(1)>"


@contextlib.contextmanager
def live_run(scratch, folder):
    sequence = write_sequence(scratch, ENDLESS)
    with started("run", sequence, "--sim", "--speed", 10, "--no-report", "--out", folder) as process:
        wait_for(lambda: status_of(folder).get("prompt"), "the prompt")
        yield process


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def readings_shown(page):
    return int(re.sub(r"\D", "", page.locator(".readout").first.inner_text()))


def test_a_run_is_answered_watched_paused_continued_noted_and_stopped(page, server, root, tmp_path):
    badge = page.locator(".run .badge")
    with live_run(tmp_path, root / "steered") as process:
        page.goto(server.url)
        expect(page.get_by_role("region", name="Needs attention")).to_contain_text("Is the guard closed?")
        assert "token" not in page.url
        page.get_by_role("link", name="Endless").click()
        expect(badge).to_have_text("Waiting for you")
        click(page, "Confirm")
        expect(badge).to_have_text("Running")
        expect(page.get_by_role("region", name="Now")).to_contain_text("500 mA")
        expect(page.locator(".readout")).to_contain_text("reading")
        earlier = readings_shown(page)
        wait_for(lambda: readings_shown(page) > earlier, "the plot to grow")

        click(page, "Pause")
        expect(badge).to_have_text("Paused")
        expect(page.locator(".banners")).to_contain_text("The bench is safe")
        expect(page.locator("[aria-current]")).to_have_text("paused")
        click(page, "Continue")
        expect(badge).to_have_text("Running")

        page.get_by_label("Note").fill("fan replaced at 20 °C")
        click(page, "Add note")
        expect(page.get_by_role("region", name="Events")).to_contain_text("fan replaced at 20 °C")

        click(page, "Stop")
        click(page, "Cancel")
        click(page, "Stop")
        click(page, "Stop the run")
        expect(badge).to_have_text("Stopped")
        assert process.wait(60) == 4
    asked = [event for event in Run(root / "steered").events() if "origin" in event]
    assert [event.get("command", event["type"]) for event in asked] == [
        "answer",
        "pause",
        "continue",
        "note",
        "stop",
    ]
    assert {event["origin"] for event in asked} == {"the dashboard at 127.0.0.1"}


def test_the_page_outlives_its_server_and_then_sees_a_crash(page, tmp_path):
    badge, runs = page.locator(".run .badge"), tmp_path / "runs"
    with live_run(tmp_path, runs / "one") as process:
        with dashboard(runs) as first:
            page.goto(first.page_of("one"))
            click(page, "Confirm")
            expect(badge).to_have_text("Running")
        expect(badge).to_have_text("No contact")
        expect(page.locator("#trouble")).to_contain_text("does not answer")
        with dashboard(runs, port=first.port):
            expect(badge).to_have_text("Running")
            expect(page.locator("#trouble")).to_be_empty()
            expect(page.get_by_role("button", name="Pause")).to_be_enabled()
            process.kill()
            expect(badge).to_have_text("Crashed")
            expect(page.locator(".banners")).to_contain_text("Not confirmed safe")
            expect(page.locator("[aria-current]")).to_have_count(0)
            expect(page).to_have_title(re.compile("^Crashed"))


def test_a_spike_is_zoomed_down_to_its_own_reading(page, server, root):
    with recording(root / "spike") as record:
        for at in range(20_001):
            value = 0.75 if at == 10_000 else 0.05
            record.add_reading(("resistance", "S1", "", "measure", "Ω"), 0, at, at, (value, "", None))
    page.goto(server.page_of("spike"))
    expect(page.locator(".readout")).to_have_text("20001 readings")
    area = page.locator(".u-over").bounding_box()
    middle, top = area["x"] + area["width"] / 2, area["y"] + 5
    while (count := readings_shown(page)) > 30:
        page.mouse.move(middle - 20, top)
        page.mouse.down()
        page.mouse.move(middle + 20, top, steps=2)
        page.mouse.up()
        page.mouse.move(0, 0)
        expect(page.locator(".readout")).to_contain_text("readings")
        wait_for(lambda: readings_shown(page) < count, "the zoom")
    page.mouse.move(middle, top)
    expect(page.locator(".readout")).to_have_text("750 mΩ · 2 h 46 min 40 s")
    click(page, "Whole test")
    expect(page.locator(".readout")).to_have_text("20001 readings")


def test_a_map_of_1800_opens_each_history_and_fits_a_phone(page, server, root):
    names = [(f"B{board:02}-L{led:02}", f"B{board:02}") for board in range(1, 41) for led in range(1, 46)]
    with recording(root / "boards", specimens=names) as record:
        for cycle in (100, 200, 300):
            for name, _ in names:
                value = math.inf if (name, cycle) == ("B03-L11", 300) else 0.01
                record.add_reading(
                    ("resistance", name, "", "measure", "Ω"), 0, cycle, cycle, (value, "", None)
                )
        record.end_specimen(100, "failed", 300, 200, "it opened")
        record.add_event(
            0, 300, 300, "specimen_failed", {"specimen": "B03-L11", "message": "the third board"}
        )
        record.add_event(0, 300, 300, "note", {"message": "about no specimen"})
        record.add_waveform("latest", "force", "N", (0, 300, 300), 0.001, [0, 1, 0, -1])
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(server.page_of("boards"))
    expect(page.locator("button.cell")).to_have_count(1800)
    expect(page.locator(".chart", has_text="resistance")).to_contain_text("range of 1800 specimens")
    expect(page.locator(".chart", has_text="force")).to_contain_text("at cycle 300")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    failed = page.get_by_title("B03-L11: failed at 300 cycles")
    expect(failed).to_have_text("✕")
    failed.click()
    history = page.locator("dialog")
    for text in ("200 cycles", "3 readings", "open circuit", "the third board"):
        expect(history).to_contain_text(text)
    expect(history).not_to_contain_text("about no specimen")


def test_bad_folders_and_messages_cost_one_card_each_and_text_stays_text(page, tmp_path):
    runs = tmp_path / "runs"
    with recording(runs / "good", specimens=[(MARKUP, "")], about={"name": MARKUP}, reason=MARKUP) as record:
        record.add_reading((MARKUP, MARKUP, MARKUP, "measure", MARKUP), 0, 1, 1, (1.0, "", None))
        record.add_event(0, 1, 1, "interlock", {"message": MARKUP})
    with recording(runs / "hung", outcome="running", heard=time.time() - 60):
        lock = Lock(runs / "hung" / "controller.lock")
    (runs / "torn").mkdir()
    (runs / "torn" / "record.sqlite").write_bytes(b"not a database" * 100)
    with contextlib.ExitStack() as stack:
        assert lock.acquire()
        stack.callback(lock.release)
        broker = stack.enter_context(Broker(tmp_path))
        broker.publish("hil/garbled/status", b"\xff{", retain=True)
        broker.publish("hil/far/status", {"state": "stopped", "safe": True, "name": MARKUP}, retain=True)
        page.goto(stack.enter_context(dashboard(runs, "--mqtt", broker.url)).url)
        expect(page.locator(".card")).to_have_count(5)
        badges = page.locator(".badge").all_inner_texts()
        assert badges == ["Silent", "Cannot be read", "Cannot be read", "Completed", "Stopped"]
        expect(page.locator(".badge svg")).to_have_count(5)
        for card, last_part in ((1, "None has arrived"), (0, "1 reading")):
            page.get_by_role("link", name=MARKUP).nth(card).click()
            expect(page.locator(".run h1")).to_have_text(MARKUP)
            expect(page.locator("main")).to_contain_text(last_part)
            expect(page.locator("main img")).to_have_count(0)
            page.get_by_role("link", name="Overview").click()


def test_a_card_says_how_far_a_test_to_failure_came_and_when_and_why_it_ended(page, server, root):
    specimens = [(f"S{number}", "") for number in range(4)]
    cause = "/home/lab/a long way/down/fr4.yaml:14: too hot"
    ending = {"outcome": "aborted", "reason": cause, "progress": 0.01, "heard": 1e9}
    states = {"states": [f"state_{number}" for number in range(20)]}
    with recording(root / "ageing", specimens=specimens, about=states, state="state_3", **ending) as record:
        for ordinal in range(3):
            record.end_specimen(ordinal, "failed", 5, 4, "it opened")
    with recording(root / "early", outcome="stopped", progress=0.29):
        page.goto(server.url)
    expect(page.locator(".card", has_text="early")).to_contain_text("29 % of planned time")
    for text in ("75 % of specimens ended", "2001"):
        expect(page.locator(".card", has_text="ageing")).to_contain_text(text)
    page.get_by_role("link", name="ageing").click()
    expect(page.locator(".banners")).to_have_text("fr4.yaml:14: too hot. The bench is safe.")
    expect(page.get_by_title("S3: not failed")).to_be_visible()
    expect(page.get_by_role("region", name="Set-up")).to_contain_text("generic")
    expect(page.locator(".states li")).to_have_text(["state 3"])


def test_an_axis_has_room_for_its_labels_and_a_trip_is_drawn_with_its_limit(page, server, root):
    interlock = {"signal": ["air"], "action": "hold", "text": "air below 4 bar", "limit": 4.0}
    with recording(root / "tripped", about={"interlocks": [interlock]}) as record:
        for signal, source in (("air", "interlock"), ("offset", "measure")):
            record.add_reading((signal, "", "", source, "bar"), 0, 1, 1, (-2.45e-5, "", None))
    page.add_init_script(
        "window.drawn = []; const brush = CanvasRenderingContext2D.prototype, write = brush.fillText;"
        "brush.fillText = function (text, x, y) {"
        "  if (this.textAlign === 'right') drawn.push([text, x - this.measureText(text).width]);"
        "  write.call(this, text, x, y); };"
    )
    page.goto(server.page_of("tripped"))
    wait_for(lambda: {"4", "\u22120.0000245"} <= dict(page.evaluate("drawn")).keys(), "both axes")
    assert min(left for _, left in page.evaluate("drawn")) >= 0


def test_a_report_cannot_act_for_the_dashboard(page, server, root):
    with recording(root / "reported"):
        script = "<script>document.body.textContent = localStorage.token</script>"
        (root / "reported" / "report.html").write_text(f"<body>The report{script}")
    page.goto(server.page_of("reported"))
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Report").click()
    opened.value.wait_for_load_state()
    assert opened.value.inner_text("body") == "The report"
    assert opened.value.evaluate("window.origin") == "null"


def test_without_the_token_a_page_only_looks(page, server, root):
    with recording(root / "watched", outcome="running", heard=time.time() + 3600):
        lock = Lock(root / "watched" / "controller.lock")
    assert lock.acquire()
    try:
        page.goto(f"{server.base}/#run=watched")
        expect(page.locator(".actions")).to_contain_text("View only")
        expect(page.get_by_role("button", name="Pause")).to_be_disabled()
        expect(page.get_by_label("Note")).to_be_hidden()
    finally:
        lock.release()


def test_a_finished_run_shows_its_evidence_and_the_age_of_each_reading(page, server, root, tmp_path):
    steps = (
        "[set: {psu.voltage: 5 V}, measure: dmm.ohms, wait: 30 min, set: {psu.voltage: 0 V}, wait: 30 min]"
    )
    text = f"# {MARKUP}\ninterlocks: [{{signal: dmm.volts, above: 11 V, every: 10 s}}]\nsteps: {steps}"
    with started(
        "run", write_sequence(tmp_path, text), "--sim", "--no-report", "--out", root / "aged"
    ) as run:
        assert run.wait() == 0
    page.goto(server.page_of("aged"))
    expect(page.get_by_role("heading", name="At the end")).to_be_visible()
    expect(page.get_by_role("row", name="dmm.ohms")).to_contain_text("1 h 0 min earlier")
    expect(page.get_by_role("region", name="Method")).to_contain_text("nothing measured psu.voltage")
    cells = page.get_by_role("region", name="Interlocks").get_by_role("cell")
    expect(cells).to_contain_text(["above 11 V", "0 V", "5 V", "6 V"])
    expect(page.locator("pre")).to_contain_text(MARKUP)
    expect(page.get_by_text("Live", exact=True)).to_have_count(0)
