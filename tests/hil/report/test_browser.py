"""The report in a real browser, and on paper."""

import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run"),
]
NAMES = [
    "<img src=x onerror=alert(1)>",
    "=1+1",
    r"$\frac{$ & $x^2$",
    '"></svg><script>1</script>',
    "試料 {{7*7}}",
]

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.mark.process
def test_users_text_stays_text_and_nothing_is_fetched(browser, recorded, report):
    def fill(record):
        for name in NAMES:
            for cycle in (1, 2):
                record.add_reading((name, name, "", "measure", ""), 0, cycle, cycle, (1.0, "", None))

    folder = recorded(
        lives={**{name: 100 + 10 * index for index, name in enumerate(NAMES)}, "plain": None},
        events=[(5, "note", {"message": name}) for name in NAMES],
        description=NAMES[0],
        parameters={"label": NAMES[3]},
        fill=fill,
    )
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    address = report(folder).path.as_uri()
    page.goto(address)
    assert requests == [address]
    assert page.locator("script, img, link, iframe").count() == 0
    assert page.locator("table.specimens td.name").all_inner_texts() == [*NAMES, "plain"]
    assert set(NAMES) <= set(page.locator("svg text").all_text_contents())
    assert page.locator(".map div i").nth(3).get_attribute("title").startswith(NAMES[3])
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 400


@pytest.mark.process
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
@pytest.mark.parametrize("simulated", [True, False])
def test_a_simulated_run_is_marked_on_every_printed_page(browser, recorded, report, tmp_path, simulated):
    events = [(cycle, "log", {"message": "a line"}) for cycle in range(80)]
    page = browser.new_page()
    page.goto(report(recorded(simulated=simulated, events=events)).path.as_uri())
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], encoding="utf-8")
    pages = text.split("\f")[:-1]
    assert len(pages) >= 3
    for number, printed in enumerate(pages, 1):
        assert ("SIMULATED" in printed) == simulated
        assert f"Page {number} of {len(pages)}" in printed
