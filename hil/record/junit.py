"""A run's result as JUnit XML. A specimen that fails is a result, so only checks and faults fail a case."""

import re
from pathlib import Path
from xml.etree import ElementTree

from hil.record.reader import Run
from hil.record.rows import Event
from hil.record.status import RunResult
from notation.problems import InputError, Place
from notation.units import show

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def require_writable(path: Path) -> None:
    """Check that the file can be written, so that a bad path is found before a long test."""
    try:
        existed = path.exists()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
        if not existed:
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}", Place("--junit")) from None


def write_junit(result: RunResult, path: Path) -> None:
    suite = ElementTree.Element("testsuite", name=_text(result["name"]), time=f"{result['elapsed_s']:.3f}")

    def case(group: str, name: str, problem: str, message: str) -> None:
        element = ElementTree.SubElement(suite, "testcase", classname=f"hil.{group}", name=_text(name))
        if problem:
            ElementTree.SubElement(element, problem, message=_text(message))
        ElementTree.SubElement(element, "system-out").text = _text(message)

    properties = ElementTree.SubElement(suite, "properties")
    for key in ("run_id", "simulated", "outcome", "safe", "cycles"):
        ElementTree.SubElement(properties, "property", name=key, value=str(result[key]))
    problem = {"completed": "", "check_failed": "failure"}.get(result["outcome"], "error")
    case(
        "run",
        result["name"],
        problem if result["safe"] else "error",
        "\n".join([f"{result['outcome']}: {result['reason']}", *result.get("caveats", ())]),
    )
    # A check in a loop is one case, shown by its first failure.
    checks: dict[tuple[str, str], Event] = {}
    for event in Run(result["run"]).events():
        if event["type"] == "check":
            place = event["place"], event["name"]
            if place not in checks or checks[place]["passed"]:
                checks[place] = event
    for (_, name), event in checks.items():
        case("check", name, "" if event["passed"] else "failure", event["message"])
    for one in result["specimens"]:
        age = "" if one["life"] is None else f" at {show(one['life'], one['unit'], digits=9)}"
        case("specimen", one["id"], "", f"{one['status']}{age}")
    suite.set("tests", str(len(suite.findall("testcase"))))
    suite.set("failures", str(len(suite.findall("testcase/failure"))))
    suite.set("errors", str(len(suite.findall("testcase/error"))))
    root = ElementTree.Element(
        "testsuites", {key: suite.attrib[key] for key in ("tests", "failures", "errors")}
    )
    root.append(suite)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _text(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
