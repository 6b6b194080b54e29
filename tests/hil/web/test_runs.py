"""Cards, commands and downloads of the runs in a folder."""

import asyncio
import contextlib
import os
import shutil
import sqlite3
import threading

import pytest

from hil import Run
from hil.system.locks import Lock
from hil.web import read_queue
from support import hil, started, status_of, wait_for, write_sequence
from support.browser import recording


def card(server, key, condition=bool):
    return wait_for(lambda: (found := server.cards().get(key)) and condition(found) and found, key)


@pytest.mark.process
def test_runs_are_found_in_campaigns_and_under_any_name_and_leave_when_deleted(server, root):
    for name in ("campaign/01", "Prüfung #2 + 5%", "latin"):
        with recording(root / name):
            pass
    (root / "latin").rename(root / os.fsdecode(b"Pr\xfcfung"))
    for key in ("campaign/01", "Prüfung #2 + 5%", "Pr\\xfcfung"):
        assert card(server, key)["state"] == "completed"
        assert server.get("/export", run=key, table="life").text.startswith("specimen,")
    with contextlib.closing(server.changes()) as changes:
        next(changes)
        shutil.rmtree(root / "campaign")
        assert next(change["gone"] for change in changes if change["gone"]) == ["campaign/01"]


@pytest.mark.process
@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE events",
        "DELETE FROM facts",
        "DELETE FROM position",
        "UPDATE facts SET value = '[]' WHERE key = 'about'",
        """UPDATE facts SET value = '{"outcome": "stopped", "progress": NaN}' WHERE key = 'status'""",
        "PRAGMA user_version = 99",
    ],
)
def test_a_damaged_record_is_one_error_card(server, root, request, damage):
    key = f"damaged-{request.node.callspec.indices['damage']}"
    with recording(root / key), recording(root / f"{key}-neighbour"):
        pass
    with contextlib.closing(sqlite3.connect(root / key / "record.sqlite", isolation_level=None)) as database:
        database.execute(damage)
    server.get("/api/about", run=f"{key}-neighbour")
    assert card(server, key, lambda found: found["state"] == "error")["reason"]
    assert card(server, f"{key}-neighbour")["state"] == "completed"


@pytest.mark.process
def test_a_run_that_is_only_starting_is_not_called_damaged(server, root):
    (root / ".early").mkdir()
    lock = Lock(root / ".early" / "controller.lock")
    assert lock.acquire()
    (root / ".early").rename(root / "early")
    assert card(server, "early")["state"] == "starting"
    lock.release()
    assert "no record.sqlite" in card(server, "early", lambda found: found["state"] == "error")["reason"]


@pytest.mark.process
def test_the_last_alarm_outlasts_later_events(server, root):
    with recording(root / "alarmed") as record:
        record.add_event(0, 0, 0, "check", {"passed": False, "message": "too low"})
        record.add_event(0, 0, 0, "check", {"passed": True, "message": "fine"})
        record.add_event(0, 0, 0, "finished", {"outcome": "completed", "message": "done"})
    card(server, "alarmed", lambda found: found.get("marks", {}).get("events") == 3)
    assert server.command("alarmed", command="note", text="seen").status == 200
    assert (
        card(server, "alarmed", lambda found: found["marks"]["events"] == 4)["last_alarm"]["message"]
        == "too low"
    )
    events = server.get("/api/events", run="alarmed").json
    assert [event["alarm"] for event in events] == [False, False, False, True]


@pytest.mark.process
def test_a_click_on_an_old_page_confirms_no_other_prompt(server, root, tmp_path):
    sequence, folder = write_sequence(tmp_path, "steps: [prompt: First, prompt: Second]"), root / "asking"
    with started("run", sequence, "--sim", "--no-report", "--out", folder) as process:
        wait_for(lambda: status_of(folder).get("prompt"))
        assert server.command("asking", command="continue", prompt=1).status == 200
        wait_for(lambda: (status_of(folder)["prompt"] or {}).get("number") == 2)
        assert "no longer open" in server.command("asking", command="continue", prompt=1).text
        assert "not paused" in server.command("asking", command="continue").text
        assert "one of" in server.command("asking", command="continue", prompt=2, answer="skip").text
        assert Run(folder).status()["prompt"]["text"] == "Second"
        assert server.command("asking", command="continue", prompt=2).status == 200
        assert process.wait(60) == 0
    assert "not running" in server.command("asking", command="pause").text


@pytest.mark.process
def test_a_download_is_what_hil_export_prints(server, root):
    with recording(root / "table") as record:
        for at in range(12_000):
            record.add_reading(("r", "=S1", "two\nlines", "measure", "Ω"), at, at, at, (at / 7, "", None))
    assert server.get("/export", run="table").text == hil("export", root / "table").out


async def test_viewers_read_one_at_a_time_and_stand_back_from_a_long_log(tmp_path, monkeypatch):
    monkeypatch.setattr(read_queue, "_LOG_WAIT", 600)
    log, reading, queue = tmp_path / "record.sqlite-wal", threading.Lock(), read_queue.ReadQueue()
    with log.open("wb") as stream:
        stream.truncate(17_000_000)

    def read():
        assert reading.acquire(blocking=False)
        threading.Event().wait(0.005)
        reading.release()
        return log.stat().st_size

    viewers = asyncio.gather(*(queue.take(tmp_path, read) for _ in range(10)))
    await asyncio.sleep(0.1)
    log.write_bytes(b"")
    assert await viewers == [0] * 10


async def test_viewers_share_an_answer_but_never_one_from_before_they_asked(tmp_path):
    queue, numbers = read_queue.ReadQueue(), iter("abc")
    together = [queue.share(tmp_path, "plot", numbers.__next__) for _ in range(10)]
    assert await asyncio.gather(*together) == ["a"] * 10
    assert await queue.share(tmp_path, "plot", numbers.__next__) == "b"
