"""Quoted text stays as it was typed, and still serves as a quantity where one is needed."""

import json

import pytest

import hil
from hil.campaign.manifest import manifest_of
from hil.campaign.plan import read_campaign
from hil.launch.job import load_job, on_disk
from hil.life.data.factors import factors_of, levels_of
from hil.record.campaign import keeps_quoted_text, read_manifest
from support import write, write_sequence

CAMPAIGN = """
sequence: sequence.yaml
runs: [{labels: {board: "7A", thickness: 1.6mm}}]
factors: {rev: ["1.10", "1.1"], level: ["2V", "3V"]}
"""
FACTORS = "parameters: {rev: 1, level: 1 V}\nsteps: [{log: $rev}, {set: {psu.voltage: $level}}]"


def logged(run):
    return [event["message"] for event in run.events() if event["type"] == "log"]


@pytest.mark.parametrize(
    "text", ["0042", "1.10", "12E3", "7A", "2024-01", "1/2", "1,500", "3 boards", "1h30min"]
)
def test_it_reaches_texts_names_the_record_and_the_table_as_typed(simulate, tmp_path, text):
    write(tmp_path / "case-1" / "part.yaml", "steps: [{log: $given}]")
    sequence = f"""
    parameters: {{own: "{text}", changed: "01", joined: "${{own}}-1"}}
    specimens: [B-$own]
    steps:
      - log: $own|$changed|$joined
      - for_each: {{name: n, in: ["{text}"], steps: [{{log: $n}}]}}
      - include: {{file: part.yaml, with: {{given: "{text}"}}}}
    """
    run = simulate(sequence, parameters={"changed": text})
    assert logged(run) == [f"{text}|{text}|{text}-1", text, text]
    assert run.life()[0]["specimen"] == f"B-{text}"
    recorded = run.about()["parameters"]
    assert recorded == {"own": text, "changed": text, "joined": f"{text}-1"}
    column = factors_of([levels_of(recorded)])["own"]
    assert (column.heading, column.cell(recorded["own"])) == ("own", text)


def test_a_quoted_quantity_is_still_a_quantity(simulate):
    sequence = """
    parameters: {level: "1 V", half: "1,5 V", sum: "$level + $half", count: "02"}
    steps: [{set: {psu.voltage: $sum}}, {repeat: {count: $count, steps: [{measure: dmm.volts}]}}]
    """
    run = simulate(sequence, parameters={"level": "2500mV"})
    assert [one["value"] for one in run.readings() if one["source"] == "measure"] == [4, 4]
    assert run.about()["parameters"] == {"level": "2500 mV", "half": "1.5 V", "sum": "4000 mV", "count": "2"}


def test_a_quoted_mistake_is_explained_where_a_quantity_is_needed(tmp_path):
    path = write_sequence(tmp_path, 'parameters: {level: "1,500 V"}\nsteps: [{set: {psu.voltage: $level}}]')
    with pytest.raises(hil.InputError, match=r"sequence.yaml:2: .*1,500 is ambiguous"):
        hil.check(path)


def test_a_run_of_the_first_release_keeps_the_names_that_it_has(tmp_path):
    path = write_sequence(tmp_path, 'parameters: {lot: "0042"}\nspecimens: [B-$lot]\nsteps: [{wait: 1 s}]')
    plan = load_job(on_disk(path), keeps_quoted_text=False).plan
    assert (plan.specimens[0].id, plan.parameters) == ("B-42", {"lot": "42"})


def test_a_campaign_keeps_quoted_factors_and_labels(tmp_path):
    write_sequence(tmp_path, FACTORS)
    campaign = read_campaign(write(tmp_path / "campaign.yaml", CAMPAIGN))
    write(tmp_path / "campaign.json", json.dumps(manifest_of(campaign, True, 1, ())))
    levels = [run.factors for run in read_manifest(tmp_path).runs]
    cells = {one.heading: one.cell(levels[0][name]) for name, one in factors_of(levels).items()}
    assert cells == {"board": "7A", "thickness_mm": 1.6, "rev": "1.10", "level_V": 2}
    assert keeps_quoted_text(tmp_path)


def test_a_campaign_of_the_first_release_keeps_its_folders(tmp_path):
    write_sequence(tmp_path, FACTORS)
    path = write(tmp_path / "campaign.yaml", CAMPAIGN.replace('"1.1"', '"02"'))
    campaign = read_campaign(path, keeps_quoted_text=False)
    write(tmp_path / "campaign.json", json.dumps(manifest_of(campaign, True, 1, ())))
    assert campaign.runs[0].folder == "01-7A-1.6mm-1.1-2V"
    assert not keeps_quoted_text(tmp_path)
