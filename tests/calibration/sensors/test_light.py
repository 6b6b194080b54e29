import pytest

from calibration.sensors.light import TSL2561, TSL2591, Photodiode


# The data sheet's integer form: for each knee of the ratio, lux = (b c0 − m c1) / 2¹⁴.
@pytest.mark.parametrize(
    ("ratio", "b", "m"),
    [
        (0.125, 0x1F2, 0x1BE),
        (0.25, 0x214, 0x2D1),
        (0.375, 0x23F, 0x37B),
        (0.5, 0x270, 0x3FE),
        (0.6, 0x16F, 0x1FC),
        (0.7, 0xD2, 0xFB),
        (0.9, 0x18, 0x12),
        (1.4, 0, 0),
    ],
)
def test_the_tsl2561_agrees_with_the_data_sheets_integer_form(ratio, b, m):
    expected = 10000 * (b - m * ratio) / 2**14
    assert TSL2561(16, 402).lux(10000, 10000 * ratio) == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("gain", "time", "factor"), [(1, 402, 16), (16, 101, 1 / 0.252), (16, 13.7, 1 / 0.034)]
)
def test_the_tsl2561_scales_with_its_settings(gain, time, factor):
    assert TSL2561(gain, time).lux(1000, 0) == pytest.approx(30.4 * factor, rel=0.005)


def test_the_tsl2591_takes_the_larger_of_its_two_lines():
    assert TSL2591(25, 100).lux(1000, 100) == pytest.approx(136.4352)
    assert TSL2591(1, 200).lux(1000, 600) == pytest.approx(150.96)
    assert TSL2591(1, 200).lux(1000, 900) == 0


@pytest.mark.parametrize(
    ("sensor", "highest"),
    [
        (TSL2561(1, 13.7), 4900),
        (TSL2561(1, 101), 37000),
        (TSL2561(1, 402), 65000),
        (TSL2591(1, 100), 36862),
        (TSL2591(1, 300), 65534),
    ],
)
def test_saturation_of_either_channel_is_caught(sensor, highest):
    assert sensor.lux(highest, 100) > 0
    assert sensor.lux(0, 0) == 0
    for counts in ((highest + 1, 100), (100, highest + 1)):
        with pytest.raises(ValueError, match="saturated"):
            sensor.lux(*counts)


def test_a_setting_that_the_chip_lacks_is_refused():
    with pytest.raises(ValueError, match="no gain of 2; choose from 1, 16"):
        TSL2561(2, 101)
    with pytest.raises(ValueError, match="no integration time in ms of 101"):
        TSL2591(1, 101)


def test_a_photodiode_is_linear_up_to_its_amplifiers_rail():
    inverting = Photodiode(-0.002, 10, dark=0.01)
    assert inverting.lux(-1.99) == pytest.approx(1000)
    with pytest.raises(ValueError, match="saturated"):
        inverting.lux(-10.2)
