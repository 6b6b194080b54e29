"""The thermometer's leads and the crack detector."""

import pytest

from hil import InputError
from hil.calibrate.detector import DetectorProcedure
from hil.calibrate.rtd import RtdProcedure

# Six LEDs at 23 °C and 300 mA: 0.3 Ω each, and n k T / (q I) with n = 2.
STRING_OHMS = 6 * (0.3 + 2 * 8.617333e-5 * 296.15 / 0.3)
TRUE_DETECTOR = "detector: {sense_resistor: 47 Ω, leads: 0.4 Ω}"


def value_of(lab, signal):
    [reading] = lab.run(f"[{{measure: {signal}}}]").readings()
    return reading["value"]


@pytest.mark.slow
@pytest.mark.parametrize("resistor", [None, "1 kΩ"])
def test_the_leads_of_a_two_wire_sensor(lab, resistor):
    lab.pneumatic("sensor_leads: 7.8 Ω", cell="").change("r0: 1000 Ω", "r0: 1000 Ω, wires: 2")
    assert value_of(lab, "temperature") == pytest.approx(25, abs=0.05)
    result = lab.calibrate(RtdProcedure, None, resistor, "0.01 %")
    assert lab.record().leads == pytest.approx(7.8, abs=0.01)
    assert result["fit"]["as_found"] == "off by up to 2 K"
    lab.change("wires: 2", "wires: 2, calibration: new.yaml")
    assert value_of(lab, "temperature") == pytest.approx(23, abs=0.02)


def test_the_sensor_itself_is_not_taken_for_its_leads(lab):
    lab.pneumatic("sensor_leads: 1090 Ω", cell="").change("r0: 1000 Ω", "r0: 1000 Ω, wires: 2")
    with pytest.raises(InputError, match="check that the short or the resistor is in the sensor's place"):
        lab.calibrate(RtdProcedure, None, None, "0.1 %")
    assert not (lab.folder / "new.yaml").exists()


@pytest.mark.slow
def test_the_detector_against_a_short_and_a_resistor(lab):
    lab.pneumatic(TRUE_DETECTOR, cell="")
    assert value_of(lab, "resistance") > 1.2 * STRING_OHMS
    lab.calibrate(DetectorProcedure, ["3.3 Ω"], "0.1 %")
    record = lab.record()
    assert (record.sense_resistor, record.leads) == pytest.approx((47, 0.4), rel=0.002)
    assert set(record.instruments) == {"dmm_sense", "dmm_board"}
    lab.change("sense: dmm_sense", "sense: dmm_sense\n    calibration: new.yaml")
    assert value_of(lab, "resistance") == pytest.approx(STRING_OHMS, rel=0.003)
    run = lab.change("frequency: 10 kHz", "frequency: 20 kHz").run("[{wait: 1 s}]")
    assert any("the detector now works at 20000 Hz" in event.get("message", "") for event in run.events())


def test_the_shakers_detector(lab):
    lab.shaker(TRUE_DETECTOR).calibrate(DetectorProcedure, ["3.3 Ω"], "0.1 %")
    assert (lab.record().sense_resistor, lab.record().leads) == pytest.approx((47, 0.4), rel=0.005)


@pytest.mark.slow
def test_a_detector_with_taps_alone(lab):
    lab.pneumatic(TRUE_DETECTOR, cell="").change("board: dmm_board", "taps: {D1: dmm_board}")
    lab.calibrate(DetectorProcedure, ["1 Ω", "3.3 Ω"], "0.1 %")
    lab.change("sense: dmm_sense", "sense: dmm_sense\n    calibration: new.yaml")
    assert value_of(lab, "resistance") == pytest.approx(STRING_OHMS / 6, rel=0.005)


def test_a_detector_far_from_its_stated_resistor_is_refused(lab):
    with pytest.raises(InputError, match=r"the detector shows 50 % .* No record has changed"):
        lab.pneumatic("detector: {sense_resistor: 100 Ω}", cell="").calibrate(
            DetectorProcedure, ["3 Ω"], "1 %"
        )
