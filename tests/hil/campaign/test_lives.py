"""A campaign's lives, as it writes them and as `hil life` reads them. The runs are made in this process."""

import csv

import pytest

import hil
import support
from hil import life
from hil.campaign.folder import CampaignFolder
from hil.campaign.plan import read_campaign
from hil.record.writer import RecordWriter


@pytest.fixture
def stored(plan, tmp_path):
    """Life halves from 2 V to 4 V, and quarters from 85 °C to 105 °C. Specimens run hotter than was set."""
    factors = "factors: {level: [2 V, 4000 mV], temperature: [85 °C, 105 °C]}"
    campaign = read_campaign(plan(f"{factors}\nspecimens: [A, B, C]\nshuffle: 1"))
    stored = CampaignFolder(tmp_path / "out", campaign, simulated=True, seed=1)
    with stored.locked(()):
        for run in campaign.runs:
            folder, volts, celsius = (
                stored.path / run.folder,
                run.factors["level"],
                run.factors["temperature"],
            )
            options = {"sim": True, "seed": 1, "report": False, "specimens": ["A", "B", "C"]}
            hil.run(run.job.sequence.path, out=folder, parameters=run.factors, **options)
            scale = (800 if volts == "2 V" else 400) / (1 if celsius == "85 °C" else 4)
            record = RecordWriter(folder)
            record.set_position({"cycles": 1000})
            for ordinal, (specimen, scatter) in enumerate({"A": 0.8, "B": 1.0, "C": 1.2}.items()):
                record.end_specimen(ordinal, "failed", scale * scatter, scale * scatter, "")
                if specimen != "C":
                    record.remember(
                        f"stresses {specimen}", {"temperature_C": int(celsius[:-3]) + 9.5 + ordinal}
                    )
            record.flush()
            record.close()
        assert stored.write_lives() == []
    return stored


@pytest.mark.process
def test_a_measured_stress_has_the_name_and_the_planned_level_stays_the_factor(stored):
    with (stored.path / "life.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert list(rows[0])[6:] == ["run", "level_V", "temperature_C", "set_temperature_C", "simulated"]
    heat = {(row["specimen"], row["temperature_C"]) for row in rows if row["set_temperature_C"] == "85"}
    assert heat == {("A", "94.5"), ("B", "95.5"), ("C", "85")}

    result = support.hil("life", "effects", stored.path, "--json").json
    ratios = {" ".join(one["factors"]): one["ratio"]["value"] for one in result["effects"]}
    assert ratios == pytest.approx(
        {"set_temperature_C": 0.25, "level_V": 0.5, "level_V set_temperature_C": 1}
    )
    runs = [stored.path / run.folder for run in sorted(stored.campaign.runs, key=lambda run: run.index)]
    for sources in ([stored.path], [stored.path / "life.csv"], runs):
        table = life.read(*sources)
        assert (table.simulated, table.varied(12)) == (True, ["level_V", "set_temperature_C"])
        fit = life.fit(table, model="arrhenius")
        assert (fit.stress.values.max(), fit.common_shape.df) == (115.5, 3)
        assert [group.name for group in life.compare(table, "temperature").groups] == ["85", "105"]
        assert life.effects(table, ["temperature"]).levels == {"set_temperature_C": [85, 105]}


@pytest.mark.slow
def test_the_records_count_and_not_a_table_that_is_out_of_date(stored):
    first, second = (stored.path / run.folder for run in stored.campaign.runs[:2])
    with pytest.raises(hil.InputError, match="named twice"):
        life.read(stored.path, first)
    record = RecordWriter(first)
    record.set_position({"cycles": 1000})
    record.set_fact("about", {**hil.Run(first).about(), "parameters": {"level": "3 V"}})
    record.set_fact("status", {"outcome": "crashed"})
    record.end_specimen(0, "failed", 0, 0, "")
    record.flush()
    record.close()
    (second / "record.sqlite").write_text("not a record")
    table = life.read(stored.path)
    assert table.units == 8
    for words in ("failed at age 0", "amended to level 3 V", "a run is left out", "has not ended"):
        assert any(words in warning for warning in table.warnings)
    assert len(stored.write_lives()) == 2

    for text, words in (('{"format": 2}', "upgrade hil"), ("[", "damaged")):
        support.write(stored.path / "campaign.json", text)
        with pytest.raises(hil.InputError, match=words):
            life.read(stored.path)
