import json
import re
import socket
from pathlib import Path

import pytest

from hil import Run
from support import hil, started, status_of, wait_for
from support.browser import Dashboard

pytestmark = pytest.mark.process


def test_the_demo_simulates_the_pneumatic_example_and_names_its_report(tmp_path):
    """It is cut short, since the pneumatic rig's own tests take this example to its end."""
    with started("demo", "--json", cwd=tmp_path) as demo:
        folder = wait_for(lambda: next(tmp_path.glob("runs/*"), None), "the run's folder")
        wait_for(lambda: status_of(folder).get("cycles"), "a cycle")
        demo.terminate()
        result = json.loads(demo.communicate()[0])
    about = Run(folder).about()
    assert (about["rig"], about["simulated"], about["seed"], demo.returncode) == ("pneumatic", True, 0, 4)
    assert Path(result["run"]).match("runs/demo-*")
    assert (tmp_path / result["report"]).is_file()


def test_a_watched_demo_has_a_dashboard_that_ends_with_it(tmp_path):
    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", server.port)) == 0

    with started("demo", "--watch", "--out", tmp_path / "run") as demo:
        server = Dashboard(re.search(r"http://\S+", demo.stderr.readline())[0], demo)
        wait_for(lambda: server.cards().get(".", {}).get("state") == "running", "the run's card")
        demo.kill()
        wait_for(lambda: not listens(), "the dashboard to end")


def test_a_port_that_is_taken_starts_no_run(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refusal = hil("demo", "--watch", "--port", taken.getsockname()[1], cwd=tmp_path, code=2)
    assert "choose another" in refusal.err
    assert not list(tmp_path.iterdir())
