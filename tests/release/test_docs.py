"""The docs' examples run. A block whose first line is `# NAME` is the whole of that file."""

import math
import os
import re
import subprocess
import sys
import tomllib

import pytest

import hil
import support
from hil.authoring.examples import copy_examples
from support import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    for page in PAGES:
        for text in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
            named = re.match(r"# ([\w/]+\.\w+)\n", text)
            yield page.name, named and named[1], text


FILES = {name: text for language in ("yaml", "toml", "python") for _, name, text in blocks(language) if name}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    copy_examples(tmp_path)
    for name, text in FILES.items():
        write(tmp_path / name, text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "name", [name for name in FILES if name.endswith(".yaml") and "lab_extras" not in name]
)
def test_a_yaml_example_runs(folder, name):
    options = {"sim": True, "seed": 1, "yes": True, "report": False}
    if re.search("^faults:", FILES[name], re.M):
        assert "interlock" in hil.run("relay_life.yaml", faults=name, **options)["reason"]
    elif re.search("^instruments:", FILES[name], re.M):
        assert hil.run(write(folder / "s.yaml", "steps: []"), bench=name, **options)["safe"]
    else:
        assert hil.run(name, **options)["outcome"] == "completed"


@pytest.mark.parametrize(
    ("page", "text"), [pytest.param(page, text, id=page) for page, name, text in blocks("python") if not name]
)
def test_a_python_example_runs(folder, page, text):
    names = {}
    exec(compile(text, page, "exec"), names)
    assert names.keys() & {"hil", "life", "models"}


@pytest.fixture
def extras(folder):
    """Runs a command with the package of python.md installed, after replacing texts in its files."""
    package = folder / "lab_extras"
    groups = tomllib.loads(FILES["lab_extras/pyproject.toml"])["project"]["entry-points"]
    lines = (
        f"[{group}]\n{name} = {target}\n" for group, one in groups.items() for name, target in one.items()
    )
    write(package / "lab_extras-1.0.dist-info" / "METADATA", "Name: lab-extras\nVersion: 1.0\n")
    write(package / "lab_extras-1.0.dist-info" / "entry_points.txt", "".join(lines))

    def command(*arguments, changes=(), code=0):
        for name, old, new in changes:
            text = (package / name).read_text(encoding="utf-8")
            assert old in text
            (package / name).write_text(text.replace(old, new), encoding="utf-8")
        return support.hil(*arguments, cwd=package, env={**os.environ, "PYTHONPATH": str(package)}, code=code)

    return command


@pytest.mark.process
def test_a_separate_package_adds_a_driver_a_step_a_rig_and_their_simulators(extras):
    judged = ("gust.yaml", "steps:", "failure: [{signal: fan.speed, below: 1 rpm}]\nsteps:")
    checked = extras("check", "gust.yaml", "--json", changes=[judged]).json
    assert (checked["duration_s"], checked["warnings"]) == (70, [])
    extras("run", "gust.yaml", "--sim", "--out", "run", "--no-report")
    wind, speed = hil.Run("lab_extras/run").readings()
    assert wind["value"] == pytest.approx(10 * (1 - math.exp(-1)), rel=0.01)
    assert (speed["value"], round(speed["elapsed_s"])) == (1200, 70)


@pytest.mark.process
def test_a_rig_s_own_step_takes_its_own_transition(extras):
    own = 'steps, states = (Blow,), ("windy",)\n    transitions = (("gust", ("running",), "windy"),)\n'
    changes = [
        ("lab_extras.py", "class Settings(hil.Rig", own + "    class Settings(hil.Rig"),
        ("lab_extras.py", 'frame["measured"] = True', 'run.rig.machine.fire("gust")'),
    ]
    extras("run", "gust.yaml", "--sim", "--out", "run", "--no-report", changes=changes)
    assert any("windy" in str(event) for event in hil.Run("lab_extras/run").events())


BROKEN_SAFING = (
    "lab_extras.py",
    "    async def set_wind",
    "    def safe_actions(self):\n        return [hil.SafeAction('wind')]\n\n    async def set_wind",
)


@pytest.mark.process
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            [("tunnel.yaml", "gauge: pitot", "gauge: pitto")],
            "tunnel.yaml:9: gauge: unknown instrument 'pitto'",
        ),
        ([("tunnel.yaml", "pressure:", "head:")], "tunnel.yaml:9: rig: it needs 'pressure'"),
        ([("lab_extras.py", "self.speed = wiring", "raise ValueError('no')  #")], "tunnel.yaml:9: rig: no"),
        (
            [("lab_extras.py", '}.pressure"', '}.head"')],
            "tunnel.yaml:9: the simulated rig feeds 'pitot.head'",
        ),
        ([BROKEN_SAFING], "tunnel.yaml:9: tunnel could not be made safe"),
        ([("gust.yaml", "blow:", "blwo:")], "gust.yaml:7: unknown step 'blwo'; did you mean 'blow'"),
        ([("lab_extras.py", "    time: A", "    duration: A")], "Blow.duration hides a method"),
        (
            [("tunnel.yaml", "  fan: {", "  blower: {"), ("tunnel.yaml", "fan: fan", "fan: blower")],
            "gust.yaml:7: unknown output 'fan.speed'",
        ),
    ],
)
def test_a_slip_around_a_package_is_named_before_the_run(extras, changes, message):
    assert message in extras("check", "gust.yaml", changes=changes, code=2).err


@pytest.mark.process
def test_a_rig_s_outputs_go_safe_by_default(extras):
    stuck = ("lab_extras.py", "await self.speed.write(100 * wind)", "await self.speed.write(1000 / wind)")
    ended = extras("run", "gust.yaml", "--sim", "--no-report", "--json", changes=[stuck], code=5)
    assert "wind" in ended.json["unconfirmed"]


@pytest.mark.process
def test_a_faulty_rig_does_not_keep_the_instruments_from_going_safe(extras, folder, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(folder / "lab_extras"))
    with support.served(folder / "lab_extras" / "tunnel.yaml") as served:
        ended = extras("safe", served.bench, "--json", changes=[BROKEN_SAFING], code=5)
    assert list(ended.json["unconfirmed"]) == ["the rig"]
    assert "lab_extras.py:" in ended.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(
        re.findall(r"docs/[\w-]+\.md", PAGES[0].read_text("utf-8"))
    )


def test_the_architecture_names_files_that_exist():
    paths = re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).is_file()] == []


@pytest.mark.process
def test_the_state_diagrams_are_those_of_the_machines():
    """`python -m hil.rigs.diagrams > docs/states.md` writes them."""
    drawn = subprocess.run(
        [sys.executable, "-m", "hil.rigs.diagrams"], capture_output=True, text=True, check=True
    )
    assert drawn.stdout == (ROOT / "docs" / "states.md").read_text(encoding="utf-8")
