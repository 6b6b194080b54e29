import pytest
from openpyxl import Workbook

from hil import InputError, life
from notation.tables import writer

PLAIN = """specimen,time,status,count,last_ok,temperature_C
Müller,1412.5,failed,1,1300.25,85
A2,1650,failed,2,,85
A3,1900,survived,12,,125
"""
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
ROWS = [line.split(",") for line in PLAIN.splitlines()]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "lives.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return life.read(path, **options)

    return read


def assert_plain(table):
    assert table.time.tolist() == [1412.5, 1650, 1900]
    assert table.failed.tolist() == [True, True, False]
    assert table.count.tolist() == [1, 2, 12]
    assert table.last_ok.tolist() == pytest.approx([1300.25, float("nan"), float("nan")], nan_ok=True)
    assert table.columns[table.find("temperature_C")].tolist() == [85, 85, 125]
    assert table.warnings == ()


FORMS = {
    "plain": PLAIN,
    "decimal commas": EUROPEAN,
    "tabs": EUROPEAN.replace(";", "\t"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": EUROPEAN.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": EUROPEAN.replace("temperature_C", "Temperature (°C)").encode("cp1252"),
    "Windows-1250": EUROPEAN.replace("Müller", "Šťastný").encode("cp1250"),
    "Windows-1251": EUROPEAN.replace("Müller", "Ђорђе Ѓ").encode("cp1251"),
    "title": "Time to failure, lot 7\nstatus;final\n\n" + EUROPEAN,
    "separator line": "sep=;\n" + EUROPEAN,
    "empty rows": EUROPEAN.replace("\n", "\n;;;;;\n\n"),
    "margin": "".join(f",{line},,\n" for line in PLAIN.splitlines()),
    "upper case": PLAIN.upper(),
    "letters": PLAIN.replace("failed", "F").replace("survived", "s"),
    "F and C": PLAIN.replace("failed", "F").replace("survived", "C"),
    "suspended": PLAIN.replace("survived", " Suspended "),
    "censored": PLAIN.replace("survived", "censored"),
    "other headings": PLAIN.replace("time,status,count,last_ok", "Cycles to failure,Zustand,Qty,Last OK"),
    "thousands": EUROPEAN.replace("1412", "1.412").replace("1650", "1.650").replace("1900", "1\u00a0900"),
    "exponents": PLAIN.replace("1650", "1.65E+03"),
    "two exports in one": PLAIN.replace("A3", PLAIN.splitlines()[0] + "\nA3"),
    "rows with no life": PLAIN + "R1,,reference,1,,25\nA4,50,failed,0,,85\nA5,0,survived,0,,85\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    assert_plain(read(FORMS[form]))


def test_only_time_is_required(read):
    table = read("Time (hours)\n17,88\n1,500\n")
    assert (table.time.tolist(), table.failures, table.unit) == ([17.88, 1.5], 2, "h")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time\n"1,500"\n2000\n', r":2: time '1,500' could be 1\.5 or 1500; give --decimal"),
        ("time;status\n1.500;F\n2000;F\n", r":2: time '1\.500' could be .*--decimal"),
        ('time,status\n17.5,F\n"1,500",F\n', ":3: time '1,500' could be"),
        ("time,status\n1,500,F\n", ":2: this row has more cells"),
        ("lot 7\n\ntime,status\n10,1\n20,0\n", ":4: status '1' is ambiguous.*--failed 1"),
        ("time,censored\n10,yes\n20,no\n", ":2: censored 'yes' is ambiguous"),
        ("time,status\n10,F\n20,broken\n", ":3: status 'broken' is not known"),
        ("time,status\n10,F\n20,\n", ":3: status is empty"),
        ("time\n10\n−20\n", ":3: time −20 is negative"),
        ("time\n10\n0\n", ":3: time 0 is no life"),
        ("time\nNaN\ninf\n1e999\n", "(?s):2: .*:3: .*:4: time '1e999' is not a number"),
        ("time,count\n10,1.5\n", ":2: count 1.5 is not a number of units"),
        ("time,last_ok\n10,11\n", ":2: last_ok 11 is after the time"),
        ("time,unit\n10,h\n20,Hours\n30,cycles\n", ":4: .*never pooled"),
        ("specimen,time\nA,10\nB,20\nMean,15\n", ":4: 'Mean' sums up"),
        ("time,Time\n1,2\n", ":1: two columns are named alike"),
        ("hours,cycles\n1,2\n", ":1: both .* rename one to time"),
        ("status,length\nF,2\n", ":1: there is no column named 'time'"),
        ("10\n20\n", "found no header"),
        ("", "found no header"),
        ("time\n", "no rows below the header"),
        (b"\x89PNG\0\0\x81", "not a text file"),
        (b"PK\x03\x04 cut short", "cannot read this as a workbook"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
    ],
)
def test_what_is_wrong_or_in_doubt_names_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_settle_the_doubt(read):
    assert read('time\n"1,500"\n', decimal="comma").time.tolist() == [1.5]
    assert read('time\n"1,500"\n', decimal="point").time.tolist() == [1500]
    assert read("time,status\n10,1\n20,0\n", failed="1").failed.tolist() == [True, False]
    assert read("time,status\n10,1\n20,0\n", failed="0").failed.tolist() == [False, True]
    with pytest.raises(InputError, match=":4: status '2'"):
        read("time,status\n10,1\n20,0\n30,2\n", failed="1")


@pytest.mark.parametrize(("heading", "meant"), [("lst_ok", "last_ok"), ("N", "count"), ("dead", "status")])
def test_a_column_that_may_have_been_meant_is_pointed_out(read, heading, meant):
    assert f"{heading!r} is not read as {meant}" in read(f"time,{heading}\n10,1\n20,0\n").warnings[0]


def test_workbooks(tmp_path):
    book, path = Workbook(), tmp_path / "lives.xlsx"
    book.active.append(["Notes on lot 7"])
    sheet = book.create_sheet("Lot 7")
    for row in [
        ["Lot 7"],
        [],
        *ROWS[:2],
        ["A2", 1650, "F", 2, None, 85],
        [],
        ["A3", 1900, "S", 12, None, 125],
    ]:
        sheet.append(row)
    book.save(path)
    assert_plain(life.read(path))
    book.copy_worksheet(sheet)["B5"] = -1
    book.save(path)
    with pytest.raises(InputError, match="choose one with --sheet"):
        life.read(path)
    assert_plain(life.read(path, sheet="Lot 7"))
    with pytest.raises(InputError, match=":5: time -1 is negative"):
        life.read(path, sheet="Lot 7 Copy")


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_names_come_back_from_an_export_as_they_were(tmp_path, suffix):
    names, path = ["=1+1", "<b>x</b>", "007", "a,b;c"], tmp_path / f"life.{suffix}"
    writer.write_file(["specimen", "time"], [{"specimen": name, "time": 1.125} for name in names], path)
    table = life.read(path)
    assert (table.columns["specimen"].tolist(), table.time[0]) == (names, 1.125)
