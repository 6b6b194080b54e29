"""A bench of two strings of three LEDs, which live for about an hour."""

from itertools import pairwise

from hil.record.reader import fact

BENCH = """
instruments:
  chamber: {driver: watlow-f4t, resource: "TCPIP::127.0.0.1::1::SOCKET",
    sim: {rate: 60 K/min, time_constant: 5 s}}
  psu: {driver: keysight-e36312a, resource: "TCPIP::127.0.0.1::2::SOCKET"}
  daq: {driver: keysight-daq970a, resource: "TCPIP::127.0.0.1::3::SOCKET", cards: {1: DAQM900A, 2: DAQM900A}}
rig:
  kind: led-ageing
  chamber: {instrument: chamber, min: 15 °C, max: 130 °C, safe: off}
  max_current: 150 mA
  voltage_limit: 12 V
  light_sensor: {kind: photodiode, responsivity: 2 mV/lx, saturation: 10 V}
  modules:
    A: {source: psu 2, voltage: daq 101..103, light: daq 104..106, pt100: daq 201..203}
    B: {source: psu 3, voltage: daq 107..109, light: daq 110..112, pt100: daq 204..206}
sim:
  life: 1 h
  time_constant: 5 s
"""
INTERVAL_H = 2 / 60
# In seconds of simulated time: the chamber is ready, the leads are known, and the test has begun.
PREPARED, CALIBRATED, RUNNING = 140, 170.3, 201.5


def sequence(profiles="{constant: $current, period: 2 min}", specimens='["A{1..3}", "B{1..3}"]', more=""):
    return f"""
specimens: {specimens}
parameters: {{current: 100 mA, temperature: 85 °C, duration: 10 h}}
failure:
  - {{name: L90, signal: light, drop: 10 %, action: note}}
  - {{name: L70, signal: light, drop: 30 %, consecutive: 2}}
  - {{name: U110, signal: forward_voltage, rise: 10 %, action: note}}
  - {{name: U120, signal: forward_voltage, rise: 20 %}}
prepare:
  - set: {{temperature: $temperature}}
  - wait: 140 s
steps:
  - age: {{for: $duration, settle: 30 s, profiles: [{profiles}]}}
{more}"""


def specimens(run):
    return {one["id"]: one for one in run.result()["specimens"]}


def statuses(run):
    return [one["status"] for one in run.result()["specimens"]]


def events(run, kind):
    return [event for event in run.events() if event["type"] == kind]


def states(run):
    return [event["state"] for event in events(run, "state")]


def measured(run, signal, specimen):
    return list(run.readings(signal=signal, specimen=specimen, source="measure"))


def plant(run):
    return fact(run, "sim")["plant"]


def assert_safe(run):
    assert run.result()["safe"]
    assert fact(run, "sim")["hazards"] == []


def assert_all_failed_in_time(run, interval=INTERVAL_H):
    """0.3 % allows for the noise of a reading."""
    assert run.result()["reason"] == "every specimen failed"
    for one in run.result()["specimens"]:
        assert -0.003 * one["life"] <= one["life"] - one["sim_truth"] <= interval + 0.003 * one["life"], one
    assert_safe(run)


def assert_rounds_are_whole(run):
    """Each round has the three signals of an LED, and none is there twice."""
    for name in specimens(run):
        rows = list(run.readings(specimen=name, source="measure"))
        times = [row["elapsed_s"] for row in rows if row["signal"] == "light"]
        assert [row["signal"] for row in rows] == ["led_temperature", "forward_voltage", "light"] * len(times)
        assert all(late - early > 0.1 for early, late in pairwise(times))
