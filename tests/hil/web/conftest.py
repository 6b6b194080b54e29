import contextlib

import pytest

from support.browser import chromium, dashboard


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def server(root):
    with dashboard(root, "--allow-host", "lab-pc.example") as running:
        yield running


# Not for the whole session: while Playwright is open, no other event loop can run in this thread.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """It fails the test if a script throws, or if anything is asked of another address."""
    faults = []
    with contextlib.closing(browser.new_context(viewport={"width": 1280, "height": 900})) as context:
        context.set_default_timeout(60_000)
        context.on("weberror", lambda thrown: faults.append(thrown.error.stack))
        context.on(
            "request", lambda sent: sent.url.startswith("http://127.0.0.1:") or faults.append(sent.url)
        )
        yield context.new_page()
    assert not faults
