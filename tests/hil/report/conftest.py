"""Records with known contents, and a reader of reports that sees what a person would."""

import itertools
import math
import re
import uuid
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import pytest

from hil.record.writer import RecordWriter
from hil.report.writer import write_report

START = 1_800_000_000.0  # 2027-01-15 08:00 UTC
ABOUT = {
    "name": "Board test",
    "description": "",
    "bench": "bench-1",
    "rig": "generic",
    "life_unit": "cycles",
    "started": "2027-01-15T08:00:00.000Z",
    "simulated": False,
    "seed": None,
    "parameters": {},
    "failure": [
        {"signal": ["ohms"], "tag": None, "action": "fail", "limit": None, "text": "ohms up by 20 %"}
    ],
    "interlocks": [],
    "instruments": {"dmm": {"driver": "scpi", "resource": "GPIB::22", "identity": "ACME,M1,SN42,1.0"}},
    "calibration": [],
    "versions": {"hil": "1.0.0"},
}


def text_of(element):
    return " ".join("".join(element.itertext()).split())


class Figure:
    """Turns drawn points back into values, by the labels of the ticks."""

    def __init__(self, element):
        self.element = element
        self.text = text_of(element)

    def points(self, colour, x=float, y=float):
        """Of lines, bands and markers. `x` and `y` are the functions in which the axes are linear."""
        to_x, to_y = self._axis(0, x), self._axis(1, y)
        places = []
        for node in self._drawn():
            if colour in node.get("style", ""):
                numbers = re.findall(r"-?[\d.]+", node.get("d") or f"{node.get('x')} {node.get('y')}")
                places += zip(map(float, numbers[::2]), map(float, numbers[1::2]), strict=True)
        return [(to_x(across), to_y(down)) for across, down in places]

    def _drawn(self):
        shapes = {node.get("id"): node for node in self.element.iter("path") if node.get("id")}
        yield from (node for node in self.element.iter("path") if not node.get("id"))
        for use in self.element.iter("use"):
            if float(use.get("x")):
                yield use
            else:  # a band, defined once and then moved into place
                shape = shapes[use.get("xlink:href")[1:]]
                pairs = re.findall(r"(-?[\d.]+) (-?[\d.]+)", shape.get("d"))
                moved = " ".join(f"{a} {float(b) + float(use.get('y'))}" for a, b in pairs)
                yield {"style": use.get("style"), "d": moved}

    def _axis(self, index, scale):
        ticks = []
        for group in self.element.iter("g"):
            marks, labels = group.findall("g/g/use"), group.findall("g/text")
            if len(marks) == len(labels) == 1 and ("middle", "end")[index] in labels[0].get("style"):
                label = re.sub(r"\s", "", labels[0].text).replace("−", "-")
                ticks.append((float(marks[0].get("xy"[index])), scale(float(label))))
        (first, low), (last, high) = ticks[0], ticks[-1]
        return lambda place: low + (place - first) / (last - first) * (high - low)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.path, self._builder = path, TreeBuilder()
        self.feed(path.read_text(encoding="utf-8").removeprefix("<!doctype html>").strip())
        self.root = self._builder.close()
        self.text = text_of(self.root.find("body"))
        self.summary = text_of(next(n for n in self.root.iter("div") if "summary" in n.get("class", "")))

    def handle_starttag(self, tag, attrs):
        self._builder.start(tag, dict(attrs))
        if tag in ("meta", "br"):
            self._builder.end(tag)

    def handle_endtag(self, tag):
        self._builder.end(tag)

    def handle_data(self, data):
        self._builder.data(data)

    def rows(self, kind):
        tables = self.root.findall(f".//table[@class='{kind}']")
        return [[text_of(cell) for cell in row] for table in tables for row in table.findall("tr")]

    def figure(self, title):
        return next(Figure(node) for node in self.root.iter("figure") if text_of(node[0]).startswith(title))


@pytest.fixture
def report(tmp_path):
    numbers = itertools.count()

    def write(*sources):
        out = tmp_path / f"report-{next(numbers)}.html"
        write_report([getattr(source, "folder", source) for source in sources], out)
        return Page(out)

    return write


@pytest.fixture
def page_of():
    return Page


@pytest.fixture
def recorded(tmp_path):
    """A run whose cycles last a second. Each of `lives` is an age, (last_ok, age), or None if unfailed."""

    def write(name="run", *, lives=None, age=1000, readings=(), events=(), status=None, fill=None, **about):
        folder = tmp_path / name
        folder.mkdir(parents=True)
        record = RecordWriter(folder, batch=True)
        record.set_position({"cycles": age, "hours": age, "elapsed_s": float(age)})
        record.set_fact("about", {**ABOUT, "run_id": uuid.uuid4().hex, **about})
        record.set_fact("status", status or {"outcome": "completed", "reason": "", "safe": True})
        record.add_event(START, 0, 0, "started", {})
        for ordinal, (specimen, life) in enumerate((lives or {"A": None}).items()):
            record.add_specimen(ordinal, specimen, "", specimen.rpartition("-")[0], None)
            if life is not None:
                last_ok, life = life if isinstance(life, tuple) else (life, life)
                record.end_specimen(ordinal, "failed", life, last_ok, "ohms up by 20 %")
                details = {"specimen": specimen, "life": life, "signal": "ohms", "tag": ""}
                record.add_event(START + life, life, int(life), "specimen_failed", details)
        for specimen, cycle, value in readings:
            reading = (value, "no reply" if math.isnan(value) else "", None)
            record.add_reading(("ohms", specimen, "", "measure", "Ω"), START + cycle, cycle, cycle, reading)
        for cycle, kind, details in events:
            record.add_event(START + cycle, cycle, cycle, kind, details)
        if fill:
            fill(record)
        record.flush()
        record.close()
        return folder

    return write
