"""Every built-in supply, generator, meter and scanner, driven from YAML through its wire-level simulator."""

import math

import pytest

from hil import InputError
from hil.record.reader import fact

SUPPLIES = ("keysight-e36312a", "keysight-e3631a")
GENERATORS = ("keysight-33220a", "keysight-33500b")
METERS = ("keysight-34401a", "keysight-34465a")
SCANNERS = {"keysight-34970a": ("34901A", "34903A"), "keysight-daq970a": ("DAQM901A", "DAQM903A")}
SETS = list(zip(SUPPLIES, GENERATORS, METERS, SCANNERS, strict=True))


def bench_of(supply, generator, meter, scanner):
    multiplexer, relays = SCANNERS[scanner]
    return f"""
    instruments:
      psu:
        driver: {supply}
        resource: TCPIP::127.0.0.1::1::SOCKET
        outputs:
          rail: {{channel: 1, unit: V, max: 5 V, safe: 0 V, current_limit: 1 A}}
          bias: {{channel: 3, unit: mA, max: 500 mA, safe: 0 mA, voltage_limit: 20 V}}
        signals:
          rail_volts: {{channel: 1, unit: V}}
          bias_volts: {{channel: 3, unit: V}}
      gen:
        driver: {generator}
        resource: TCPIP::127.0.0.1::2::SOCKET
        outputs:
          tone: {{unit: V, shape: sine, frequency: 10 Hz, offset: 1 V, safe: 0 V}}
      dmm:
        driver: {meter}
        resource: TCPIP::127.0.0.1::3::SOCKET
        signals:
          tone: {{function: ac_volts, unit: mV, lowest_frequency: 10 Hz, sim: $gen.tone / 2.828427}}
          rail: {{function: dc_volts, unit: V, range: 1 V, sim: $psu.rail}}
      daq:
        driver: {scanner}
        resource: TCPIP::127.0.0.1::4::SOCKET
        cards: {{1: {multiplexer}, 2: {relays}}}
        outputs:
          relay: {{channel: 201, safe: open}}
        signals:
          contact: {{function: four_wire_ohms, channel: 102, unit: Ω, sim: {{value: 2 Ω, needs: relay}}}}
          board: {{function: pt1000, channel: 101, unit: °C, sim: -40 °C}}
          air: {{function: thermocouple, channel: 105, unit: K, sim: 25 °C}}
    """


def values(run):
    return [row["value"] for row in run.readings()]


@pytest.mark.parametrize("models", SETS)
def test_outputs_reach_the_terminals_and_end_off(simulate, models):
    run = simulate(
        """
        steps:
          - set: {psu.rail: 0.9 V, psu.bias: 100 mA, gen.tone: 2 V, daq.relay: closed}
          - measure: {signal: [psu.rail_volts, psu.bias_volts, dmm.tone, dmm.rail]}
          - measure: {signal: [daq.contact, daq.board, daq.air]}
        """,
        bench=bench_of(*models),
    )
    # 2 V peak to peak is 707 mV rms. With the load setting left at 50 Ω it would be twice that.
    assert values(run) == pytest.approx([0.9, 20, 707.1, 0.9, 2, -40, 298.15], rel=2e-3)
    assert run.result()["safe"]
    assert fact(run, "sim")["hazards"] == []


@pytest.mark.parametrize("models", SETS)
def test_an_overload_is_never_a_number(simulate, models):
    run = simulate(
        "steps: [{set: {psu.rail: 3 V}}, {measure: {signal: [dmm.rail, daq.contact]}}]",
        bench=bench_of(*models),
    )
    rail, contact = run.readings()
    assert (rail["value"], rail["problem"]) == (None, "overload")
    assert contact["value"] == math.inf


@pytest.mark.parametrize("models", SETS)
@pytest.mark.parametrize("instrument", ["psu", "gen", "dmm", "daq"])
def test_a_power_cycle_is_noticed_and_mended(simulate, models, instrument):
    run = simulate(
        """
        steps:
          - set: {psu.rail: 0.9 V, gen.tone: 2 V, daq.relay: closed}
          - measure: dmm.tone
          - wait: 1 min
          - measure: {signal: [dmm.tone, dmm.rail, daq.contact]}
        """,
        bench=bench_of(*models),
        faults=f"faults: [{{fault: power_cycle, instrument: {instrument}, at: 20 s, for: 3 s}}]",
    )
    assert run.result()["outcome"] == "completed"
    assert values(run) == pytest.approx([707.1, 707.1, 0.9, 2], rel=2e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("channel: 102", "channel: 101", r"bench.yaml:\d+: channel 101 of daq is wired twice"),
        ("channel: 105", "channel: 111", "channel 111 of daq is wired twice"),
        ("channel: 102", "channel: 112", "four wires also take channel n \\+ 10"),
        ("channel: 201", "channel: 301", "no channel 301; its `cards` give 101 to 120, 201 to 220"),
        ("max: 5 V", "max: 9 V", "channel 1 of psu gives from 0 to 6 V"),
        ("34903A", "34093A", "unknown card '34093A'; did you mean '34903A'"),
    ],
)
def test_wrong_wiring_is_refused(simulate, old, new, message):
    with pytest.raises(InputError, match=message):
        simulate("steps: [{wait: 1 s}]", bench=bench_of(*SETS[0]).replace(old, new))
