"""A real Chromium, a real `hil serve`, and records for it to show."""

import contextlib
import json
import os
import shutil
import subprocess
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

import pytest

from hil.record.writer import RecordWriter
from support import started

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_QUIET = (
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run"),
)
TOKEN = "a-token-for-the-tests"
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextlib.contextmanager
def chromium():
    if not CHROMIUM:
        pytest.skip("this needs Chromium on the PATH; install it, as with `apt-get install chromium`")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)  # only a test that has failed waits this long
    with (
        sync_playwright() as playwright,
        contextlib.closing(playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)) as browser,
    ):
        yield browser


@dataclass
class Reply:
    status: int
    headers: dict
    text: str

    @property
    def json(self):
        assert self.status == 200, self.text
        return json.loads(self.text)


@dataclass
class Dashboard:
    url: str
    process: subprocess.Popen

    @property
    def port(self):
        return urlsplit(self.url).port

    @property
    def base(self):
        return f"http://127.0.0.1:{self.port}"

    def page_of(self, run):
        return f"{self.url}#{urlencode({'run': run})}"

    def get(self, path, headers=None, data=None, **query):
        request = urllib.request.Request(f"{self.base}{path}?{urlencode(query)}", data, headers or {})
        try:
            response = _DIRECT.open(request, timeout=60)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return Reply(response.status, dict(response.headers), response.read().decode())

    def command(self, run, headers=None, **body):
        headers = {"Authorization": f"Bearer {TOKEN}"} if headers is None else headers
        return self.get("/api/command", headers, json.dumps(body).encode(), run=run)

    def changes(self):
        with _DIRECT.open(f"{self.base}/api/stream", timeout=60) as stream:
            for line in stream:
                if line.startswith(b"data: "):
                    yield json.loads(line[6:])

    def cards(self):
        with contextlib.closing(self.changes()) as changes:
            return {card["id"]: card for card in next(changes)["cards"]}

    def plot(self, run, signal, **view):
        while (plot := self.get("/api/plot", run=run, signal=signal, **view).json)["partial"]:
            pass
        return plot


@contextlib.contextmanager
def dashboard(folder, *arguments, port=0, token=TOKEN):
    """`hil serve`, once it listens. It must end in order, having said nothing."""
    environment = {**os.environ, "HIL_DASHBOARD_TOKEN": token}
    with started("serve", folder, "--json", "--port", port, *arguments, env=environment) as process:
        line = process.stdout.readline()
        assert line, process.stderr.read()
        yield Dashboard(json.loads(line)["url"], process)
        process.terminate()
        assert (process.stderr.read(), process.wait()) == ("", 0)


@contextlib.contextmanager
def recording(folder, *, specimens=(("S1", ""),), about=None, **status):
    """A record to fill by hand, of a completed run unless `status` says otherwise."""
    folder.mkdir(parents=True)
    described = {"run_id": str(folder), "name": folder.name, "bench": "bench", "simulated": True}
    with contextlib.closing(RecordWriter(folder, batch=True)) as record:
        record.set_fact("about", {**described, "life_unit": "cycles", "rig": "generic", **(about or {})})
        record.set_fact("status", {"outcome": "completed", "safe": True, "heard": time.time(), **status})
        for ordinal, (name, group) in enumerate(specimens):
            record.add_specimen(ordinal, name, "", group, None)
        record.flush()
        yield record
        record.flush()
