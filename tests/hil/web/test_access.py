import os
import socket

import pytest
from aiohttp.test_utils import TestClient, TestServer

from hil import Run
from hil.web.access import AccessControl
from hil.web.routes import application
from support import hil
from support.browser import TOKEN, recording

BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def run(root):
    with recording(root / "one"):
        pass
    return Run(root / "one")


@pytest.mark.process
def test_loopback_may_look_without_the_token(server, run):
    assert server.url == f"http://127.0.0.1:{server.port}/?token={TOKEN}"
    reply = server.get("/")
    assert (reply.status, reply.headers["Content-Type"]) == (200, "text/html; charset=utf-8")
    assert "frame-ancestors 'none'" in reply.headers["Content-Security-Policy"]
    assert TOKEN not in reply.text + str(server.get("/", token=TOKEN).headers)
    assert server.get("/api/about", {"Host": "localhost:9000"}, run="one").json["rig"] == "generic"


@pytest.mark.process
def test_control_needs_the_token_itself_and_our_own_origin(server, run):
    cookie = server.get("/", token=TOKEN).headers["Set-Cookie"].partition(";")[0]
    attempts = [
        ({}, 401),
        ({"Authorization": "Bearer wröng"}, 401),
        ({"Cookie": cookie}, 401),
        ({**BEARER, "Origin": "http://other.example"}, 403),
        ({**BEARER, "Origin": "http://127.0.0.1:1"}, 403),
        ({**BEARER, "Origin": "null"}, 403),
        ({**BEARER, "Origin": server.base}, 200),
    ]
    for number, (headers, status) in enumerate(attempts):
        assert server.command("one", headers, command="note", text=str(number)).status == status, headers
    assert [event["message"] for event in run.events()] == ["6"]


@pytest.mark.process
@pytest.mark.parametrize("host", ["other.example", "127.0.0.1.other.example", "x@localhost", "192.0.2.1", ""])
def test_a_name_that_is_not_ours_is_refused(server, host):
    assert server.get("/", {"Host": host, **BEARER}).status == 403


@pytest.mark.process
def test_an_allowed_name_needs_the_token_to_look(server, run):
    named = {"Host": "lab-pc.example"}
    assert server.get("/", named).status == 401
    cookie = server.get("/", named, token=TOKEN).headers["Set-Cookie"].partition(";")[0]
    assert server.get("/api/about", {**named, "Cookie": cookie}, run="one").status == 200


async def test_on_any_other_address_every_route_needs_the_token(root, run):
    app = application(root, AccessControl(TOKEN, "0.0.0.0"))
    async with TestClient(TestServer(app, host="127.0.0.1")) as client:
        for route in app.router.routes():
            async with client.request(route.method, route.resource.canonical, params={"run": "one"}) as reply:
                assert reply.status == 401, route
        for host in ("192.0.2.7:8750", "[2001:db8::7]:8750", socket.gethostname()):
            async with client.get("/", params={"token": TOKEN}, headers={"Host": host}) as reply:
                assert reply.status == 200


@pytest.mark.process
@pytest.mark.parametrize(
    "body",
    [
        {"command": "set", "output": "force"},
        {"command": "pause", "output": "force"},
        {"command": "note", "text": 1},
        {},
    ],
)
def test_no_other_command_exists(server, run, body):
    assert server.command("one", **body).status == 400


@pytest.mark.process
def test_no_path_leaves_the_folder(server, root, tmp_path):
    outside = tmp_path / "outside"
    with recording(outside), recording(root / "linked-report"):
        (outside / "report.html").write_text("secret")
    (root / "linked-folder").symlink_to(outside)
    (root / "linked-report" / "report.html").symlink_to(outside / "report.html")
    (root / "linked-record").mkdir()
    (root / "linked-record" / "record.sqlite").symlink_to(outside / "record.sqlite")
    for key in (os.path.relpath(outside, root), str(outside), "linked-folder", "one/..", "\0"):
        assert server.get("/report", run=key).status == 404
    assert "leads out" in server.get("/report", run="linked-report").text
    assert "leads out" in server.get("/export", run="linked-record").text
    assert "leads out" in server.command("linked-record", command="note", text="x").text
    for path in ("/static/../routes.py", "/static/%2e%2e/routes.py", "/one/record.sqlite"):
        assert server.get(path).status == 404


@pytest.mark.process
def test_bad_options_name_the_fix(server, root):
    assert "is not a folder" in hil("serve", root / "missing", code=2).err
    assert "choose another" in hil("serve", root, "--port", server.port, code=2).err
    weak = {**os.environ, "HIL_DASHBOARD_TOKEN": "short"}
    assert "HIL_DASHBOARD_TOKEN: use 16" in hil("serve", root, code=2, env=weak).err
