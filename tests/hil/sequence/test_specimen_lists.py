import pytest

from hil.sequence.specimens import read_specimens
from notation.problems import Problems
from notation.sources import FileSet
from notation.yaml import Context, parse_yaml


def read(text):
    """From a run's stored copy, as on resuming."""
    problems, files = Problems(), FileSet.restored({"root": "test.yaml", "texts": {"list.csv": text}})
    node = parse_yaml("[first, {file: list.csv}]", "test.yaml", problems)
    found = read_specimens(node, Context(problems, files.root))
    return [(one.id, one.position) for one in found[1:]], list(map(str, problems.errors))


@pytest.mark.parametrize(
    ("text", "specimens"),
    [
        ("Lot 7\n\nName;Lot;Channel\nA;1,5;3\n;note;\nB;;4;more\n", [("A", "3"), ("B", "4")]),
        ("id,name\nA,Anna\n,Bert\n", [("A", ""), ("Bert", "")]),
        ("id\n(a)\n# 2\nid\n", [("(a)", ""), ("# 2", ""), ("id", "")]),
        ("id,Position (mm)\nA,12\n", [("A", "")]),
        ("id\n", []),
    ],
)
def test_a_stored_list_keeps_its_meaning(text, specimens):
    assert read(text) == (specimens, [])


def test_a_list_with_no_header_is_an_error_on_the_line_that_names_it():
    (error,) = read("A\nB\n")[1]
    assert error.startswith("test.yaml:1: list.csv: found no header")
