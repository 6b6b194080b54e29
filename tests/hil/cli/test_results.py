"""A result is either written, or its loss is an error. No earlier result passes for this one."""

import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hil.cli.unfinished_junit import mark_unfinished
from notation.files import decode
from notation.problems import Place
from support import HIL, hil, started, status_of, wait_for, write, write_sequence

GREEN = '<?xml version="1.0"?>\n<testsuites><testsuite><testcase name="earlier"/></testsuite></testsuites>'
FULL = Path("/dev/full")
needs_full_disk = pytest.mark.skipif(not FULL.exists(), reason="this needs /dev/full")
RUN = ("run", "sequence.yaml", "--sim", "--out", "run", "--no-report")
TRIPS = "interlocks: [{signal: dmm.ohms, above: 1 Ω}]\nsteps: [{wait: 5 s}]"


def errors(path):
    return [one.get("message") for one in ElementTree.parse(path).iter("error")]


@pytest.mark.process
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (RUN, "beyond the bench's limit"),
        ((*RUN, "--detach"), "beyond the bench's limit"),
        ((*RUN, "--no-such-flag"), "not finished"),
        (("resume", "nowhere"), "refused"),
    ],
)
def test_a_refused_run_leaves_an_error_in_the_junit_file(tmp_path, arguments, message):
    write_sequence(tmp_path, "steps: [{set: {psu.voltage: 50 V}}]")
    junit = write(tmp_path / "result.xml", GREEN)
    hil(*arguments, "--junit=result.xml", cwd=tmp_path, code=2)
    assert message in errors(junit)[0]


@pytest.mark.process
def test_a_killed_run_leaves_an_error_in_the_junit_file(tmp_path):
    write_sequence(tmp_path, "steps: [{wait: 1 h}]")
    junit = write(tmp_path / "result.xml", GREEN)
    with started(*RUN, "--speed", 1, "--junit", junit, cwd=tmp_path) as process:
        wait_for(lambda: status_of(tmp_path / "run").get("alive"), "the run")
        process.kill()
    assert errors(junit)


def test_a_file_that_is_named_by_mistake_is_not_replaced(tmp_path):
    sequence = write(tmp_path / "test.yaml", "steps: [{log: <testsuite>}]")
    mark_unfinished(["run", "--junit", str(sequence)])
    assert sequence.read_text() == "steps: [{log: <testsuite>}]"


@needs_full_disk
@pytest.mark.process
@pytest.mark.parametrize(
    ("arguments", "sequence", "code"),
    [(("--help",), "", 2), (RUN, "steps: [{wait: 1 s}]", 2), (RUN, TRIPS, 3)],
)
def test_a_full_standard_output_is_an_error_that_hides_no_other(tmp_path, arguments, sequence, code):
    write_sequence(tmp_path, sequence)
    with FULL.open("w") as full:
        done = subprocess.run(
            [*HIL, *arguments], cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == code
    assert done.stderr.endswith("cannot write the result to standard output: No space left on device\n")
    assert "Traceback" not in done.stderr


@needs_full_disk
@pytest.mark.process
def test_a_junit_file_that_cannot_be_written_is_an_error(tmp_path):
    write_sequence(tmp_path, "steps: [{wait: 1 s}]")
    done = hil(*RUN, "--junit", FULL, "--json", cwd=tmp_path, code=2)
    assert "error: --junit: cannot write" in done.err
    assert done.json["outcome"] == "completed"


@pytest.mark.process
def test_a_life_table_that_cannot_be_written_is_an_error(tmp_path):
    write_sequence(tmp_path, "steps: [{wait: 1 s}]")
    write(tmp_path / "campaign.yaml", "runs: [{sequence: sequence.yaml}]")
    command = ("campaign", "campaign.yaml", "--sim", "--out", "all", "--no-report", "--json")
    hil(*command, cwd=tmp_path)
    (tmp_path / "all" / "life.csv").unlink()
    (tmp_path / "all" / "life.csv").mkdir()
    assert "cannot write" in hil(*command, cwd=tmp_path, code=2).json["life_error"]


@pytest.mark.process
def test_a_closed_pipe_is_no_error(simulate):
    run = simulate("steps: [{repeat: {count: 200, steps: [{measure: dmm.ohms}]}}]")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*HIL, "export", run.folder], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.process
def test_csv_has_a_byte_order_mark_only_on_request_and_reads_back(simulate, tmp_path):
    run, marked = simulate("steps: [{measure: dmm.ohms}]"), tmp_path / "marked.csv"
    plain = hil("export", run.folder).out
    hil("export", run.folder, "--bom", "--out", marked)
    assert plain.startswith("time,")
    assert marked.read_bytes() == b"\xef\xbb\xbf" + plain.encode()
    assert decode(marked.read_bytes(), Place()) == plain
