import zipfile

import pytest

from notation.problems import InputError
from notation.sources import FileSet
from notation.tables import cells
from notation.tables.reader import read_sheet
from support import write


def test_a_source_keeps_a_copy_that_is_read_after_the_file_is_gone(tmp_path):
    path = write(tmp_path / "profile.csv", "Lot 7\ntime;level\n(s);(N)\n0;1,5\n10;2\n")
    files = FileSet.on_disk(tmp_path / "test.yaml")
    first = read_sheet(files.root.beside("profile.csv"), ["time"])
    path.unlink()
    again = read_sheet(FileSet.restored(files.snapshot()).root.beside("profile.csv"), ["time"])
    for sheet in (first, again):
        level = sheet.require("level")
        assert (level.unit, sheet.numbers(level), sheet.lines) == ("N", [1.5, 2], [4, 5])


def test_a_verbatim_list_keeps_every_row_and_column(tmp_path):
    path = write(tmp_path / "list.csv", "A 5\" board\nID,Lot\n(a),(b)\n# 2,x,more\n\nID,Lot\n'-3\n")
    sheet = read_sheet(path, ["id"], verbatim=True)
    assert sheet.require("id").texts() == ["(a)", "# 2", "ID", "'-3"]
    assert sheet.require("lot").texts() == ["(b)", "x", "Lot", ""]
    assert (sheet.header_line, sheet.lines) == (2, [3, 4, 6, 7])


def test_a_verbatim_list_needs_a_header(tmp_path):
    with pytest.raises(InputError, match=r"list\.csv: found no header.*'id'"):
        read_sheet(write(tmp_path / "list.csv", "A\nB\n"), ["id"], verbatim=True)


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="limit of 100 cells"):
        read_sheet(write(tmp_path / "long.csv", "time\n" + "1\n" * 100), ["time"])
    monkeypatch.setattr(cells, "_MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_sheet(tmp_path / "large.xlsx", ["time"])
