import pytest

import hil
from support import BENCH, write, write_sequence


def errors_of(folder, sequence, bench=BENCH):
    with pytest.raises(hil.InputError) as caught:
        hil.check(write_sequence(folder, sequence, bench))
    return [(problem.place.line, problem.message) for problem in caught.value.problems]


def test_every_error_is_reported_at_once_with_its_line_and_fix(tmp_path):
    errors = errors_of(
        tmp_path,
        """
        parameters: {level: 5 V}
        interlock: []
        failure:
          - {signal: dmm.ohm, rise: 20 %}
        steps:
          - set: {psu.voltage: 13 V}
          - wait: 2 m
          - ramp: {output: psu.voltage, to: $levle, over: 1 s}
          - mesure: dmm.volts
          - cycle:
              count: 2
              period: 1 s
              steps: [{wait: 3 s}]
          - cycle: {count: 2, steps: [{cycle: {count: 2, steps: []}}]}
        """,
    )
    expected = {
        2: "did you mean 'interlocks'",
        4: "did you mean 'dmm.ohms'",
        6: "a maximum of 12 V",
        7: "did you mean 2 min",
        8: "did you mean $level",
        9: "did you mean 'measure'",
        12: "cannot fit the period",
        14: "inside a `cycle`",
    }
    assert [line for line, _ in errors] == list(expected)
    for line, message in errors:
        assert expected[line] in message


@pytest.mark.parametrize(
    ("sequence", "line", "cause"),
    [
        ("steps:\n\t- wait: 1 s", 2, "tab"),
        ("steps:\n  - log: “a: b”: c", 2, "curly quotes"),
        ("steps:\n  - set: {psu.voltage: “5 V”}", 2, "curly quotes"),
        ("steps:\n  - log: a: b", 2, "a colon in it needs quotes"),
        ("steps:\n  - wait: {time: ${x}}", 2, "${name} needs quotes"),
        ("Steps:\n  - wait: 1 s", 1, "upper and lower case"),
        ("steps:\n  - set: {psu.voltage: 1,5 V}", 2, "decimal comma"),
        ("name: a\nname: b\nsteps: []", 2, "duplicate"),
        ("steps:\n  - wait: 5", 2, "has no unit"),
        ("steps:\n  - wait: -5 s", 2, "at least 0 s"),
        ("steps:\n  - set: {dmm.volts: 1 V}", 2, "can only be measured"),
        ("steps:\n  - check: {signal: dmm.volts}", 2, "needs one of above"),
        ("steps:\n  - check: {signal: dmm.volts, within: 1 V}", 2, "`within` and `of` go together"),
        ("steps:\n  - check: {signal: dmm.volts, above: 1 A}", 2, "a voltage is expected"),
        ("steps:\n  - repeat: {count: 2.5, steps: []}", 2, "whole number"),
        ("steps:\n  - include: nowhere.yaml", 2, "no such file"),
        ("steps:\n  - include: sequence.yaml", 2, "includes itself"),
        ("steps: !!python/object/apply:os.system [true]", 1, "tag"),
        ("format: 2\nsteps: []", 1, "upgrade hil"),
        ("specimens: [a, b, a]\nsteps: []", 1, "duplicate specimen"),
        ("steps:\n  - wait:5 s", 2, "`- wait: 5 s`"),
        ("steps:\n  - delay: 5 s", 2, "did you mean 'wait'"),
        ("steps:\n  - write: OUTP ON", 2, "commands belong in the bench file"),
        ("steps:\n  - psu.voltage: 5 V", 2, "`- set: {psu.voltage: VALUE}`"),
        ("steps:\n  - set: {psu.voltage:5 V}", 2, "space after the colon"),
        ("steps:\n  - set: {output: psu.voltage, to: 5 V}", 2, "set: write the outputs with their values"),
        ("steps:\n  - set: psu.voltage = 5 V", 2, "set: write the outputs with their values"),
        ("steps:\n  - set: []", 2, "set: write the outputs with their values"),
        ("steps:\n  - measure: dmm.volts, dmm.ohms", 2, "[dmm.volts, dmm.ohms]"),
        ("steps:\n  - check: {signal: dmm.volts, min: 1 V, max: 2 V}", 2, "for a band"),
        ("name: no steps", 1, "'steps' is missing"),
    ],
)
def test_a_slip_is_named(tmp_path, sequence, line, cause):
    assert any(found == line and cause in message for found, message in errors_of(tmp_path, sequence))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (", safe: 0 V", "", "'safe' is missing"),
        ("unit: V, min", "min", "add `unit: V`"),
        ('"VOLT {value}"', "VOLT {value}", "needs quotes"),
        ("safe: 0 V", "safe: 20 V", "outside min and max"),
        ("driver: scpi", "driver: keysight-34401", "did you mean 'keysight-34401a'"),
        ("::2::", "::1::", "has the address of psu"),
        ('"VOLT {value}"', '"VOLT"', "mark the level with {value}"),
        ('"VOLT {value}"', '"VOLT {value.__class__}"', "mark the level with {value}"),
        ('readback: "VOLT?"', "readback: true", "write the instrument's query"),
        ("timeout: 0.5 s", "errors: yes", "write the instrument's query"),
        ("instruments:", "steps:", "this is a sequence"),
        ("sim: 100 Ω", "sim: 100 V", "a resistance is expected"),
    ],
)
def test_a_slip_in_the_bench_is_named(tmp_path, old, new, cause):
    assert any(cause in message for _, message in errors_of(tmp_path, "steps: []", BENCH.replace(old, new)))


@pytest.mark.parametrize(
    ("sequence", "bench", "cause"),
    [
        ("steps: [{log: It is $dmm.volts}]", BENCH, "$dmm.volts is no parameter"),
        ("specimens: 5\nsteps: []", BENCH, "one specimen, called '5'"),
        ("specimens: A, B\nsteps: []", BENCH, "one specimen, called 'A, B'"),
        ("steps: []", BENCH.replace("::1::SOCKET", "::5025"), "add ::SOCKET"),
    ],
    ids=["text", "count", "commas", "port"],
)
def test_a_likely_slip_that_could_be_meant_is_a_warning(tmp_path, sequence, bench, cause):
    [warning] = hil.check(write_sequence(tmp_path, sequence, bench))["warnings"]
    assert cause in warning["message"]


@pytest.mark.parametrize(("tolerance", "outcome"), [("±5 %", "completed"), ("+/- 1 Ω", "check_failed")])
def test_a_tolerance_may_be_typed_with_both_signs(tmp_path, tolerance, outcome):
    path = write_sequence(
        tmp_path, f"steps: [{{check: {{signal: dmm.ohms, within: {tolerance}, of: 103 Ω}}}}]"
    )
    assert hil.run(path, out=tmp_path / "run", sim=True, report=False)["outcome"] == outcome


def laughs():
    levels = [f"  a{level}: &a{level} [{', '.join([f'*a{level - 1}'] * 9)}]" for level in range(1, 12)]
    return "\n".join(["x:", "  a0: &a0 [1]", *levels, "steps: []"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "sequence",
    [
        laughs(),
        "steps: " + "[" * 5000 + "]" * 5000,
        "steps: []\n#" + "x" * 1_100_000,
        "specimens: ['a{1..9999}-{1..9999}']\nsteps: []",
        "steps: [{for_each: {name: a, in: {from: 1, to: 9000, step: 1}, steps: "
        "[{for_each: {name: b, in: {from: 1, to: 9000, step: 1}, steps: []}}]}}]",
    ],
    ids=["aliases", "nesting", "size", "specimens", "steps"],
)
def test_a_file_past_a_limit_is_refused(tmp_path, sequence):
    assert any("limit" in message for _, message in errors_of(tmp_path, sequence))


@pytest.mark.slow
def test_includes_that_multiply_are_refused(tmp_path):
    for level in range(9):
        write(tmp_path / f"{level}.yaml", f"- include: {level + 1}.yaml\n" * 9)
    write(tmp_path / "9.yaml", "- wait: 1 s")
    assert any("limit" in message for _, message in errors_of(tmp_path, "steps: [{include: 0.yaml}]"))


@pytest.mark.parametrize("value", ["1 V;OUTP ON", "1 V\nOUTP ON", "on"])
def test_a_parameter_cannot_add_a_command(tmp_path, value):
    for default in ("1 V", "some text"):
        path = write_sequence(
            tmp_path, f"parameters: {{level: {default}}}\nsteps: [{{set: {{psu.voltage: $level}}}}]"
        )
        with pytest.raises(hil.InputError):
            hil.check(path, parameters={"level": value})


def test_the_expected_duration_adds_up(tmp_path):
    sequence = """
    prepare: [{wait_until: {signal: dmm.volts, below: 1 V, for: 1 min, timeout: 1 h}}]
    steps:
      - cycle: {count: 10, period: 1 min, steps: [{wait: 1 s}]}
      - ramp: {output: psu.voltage, to: 10 V, rate: 1 V/min}
    """
    result = hil.check(write_sequence(tmp_path, sequence))
    assert (result["duration_s"], result["longest_s"]) == (60 + 600 + 600, 3600 + 600 + 600)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_give_the_same_plan_however_they_were_saved(tmp_path, encoding):
    text = "name: Prüfung\nparameters: {t: 70\u00a0°C, d: 20 µs}\nsteps: [{wait: $d}]\nbench: bänk.yaml\n"
    folder = tmp_path / "größe ü"
    folder.mkdir()
    (folder / "s.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    (folder / "bänk.yaml").write_bytes(BENCH.replace("Ω", "Ohm").replace("\n", "\r\n").encode(encoding))
    result = hil.check(folder / "s.yaml")
    assert (result["name"], result["parameters"]) == ("Prüfung", {"t": "70 °C", "d": "20 µs"})


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("name: a\n# Образец\nsteps: []".encode("cp1251"), "code page"),
        ("name: a\n# 5 Ω\nsteps: []".encode("cp932"), "code page"),
        ("name: Größe\n# ".encode() + b"\xb5s\nsteps: []", "not UTF-8"),
    ],
)
def test_a_code_page_is_never_guessed_at(tmp_path, data, cause):
    (tmp_path / "s.yaml").write_bytes(data)
    with pytest.raises(hil.InputError, match=f"s.yaml:2: .*{cause}"):
        hil.check(tmp_path / "s.yaml")
