"""The docs' examples run. A block whose first line is `# NAME` is the whole of that file."""

import os
import re
import subprocess
import sys
import tomllib

import pytest

import hil
import support
from hil.examples import copy_examples
from support import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".yaml")])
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


def test_a_separate_package_adds_a_driver_a_simulator_and_a_step(folder):
    groups = tomllib.loads(FILES["lab_extras/pyproject.toml"])["project"]["entry-points"]
    installed = folder / "lab_extras" / "lab_extras-1.0.dist-info"
    write(installed / "METADATA", "Name: lab-extras\nVersion: 1.0\n")
    lines = (
        f"[{group}]\n{name} = {target}\n" for group, one in groups.items() for name, target in one.items()
    )
    write(installed / "entry_points.txt", "".join(lines))
    bench = 'instruments: {fan: {driver: acme-fan, resource: "GPIB::1::INSTR"}}'
    path = support.write_sequence(folder, "steps: [{blow: {speed: 20 Hz, time: 1 min}}]", bench)
    environment = {**os.environ, "PYTHONPATH": str(folder / "lab_extras")}
    support.hil("run", path, "--sim", "--out", "run", "--no-report", env=environment)
    [reading] = hil.Run("run").readings()
    assert (reading["value"], round(reading["elapsed_s"])) == (1200, 60)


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


def test_the_state_diagrams_are_those_of_the_machines():
    """`python -m hil.rigs.diagrams > docs/states.md` writes them."""
    drawn = subprocess.run(
        [sys.executable, "-m", "hil.rigs.diagrams"], capture_output=True, text=True, check=True
    )
    assert drawn.stdout == (ROOT / "docs" / "states.md").read_text(encoding="utf-8")
