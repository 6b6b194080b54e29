"""Small thermal-shock benches, and a comparison of a run with the simulator's truth."""

from random import Random

from hil.record.reader import fact
from sim.plants.thermal_shock.plant import ThermalShockTruth
from support import EXAMPLES

EXAMPLE = EXAMPLES / "thermal_shock.yaml"

ZONES = """
  cold_zone: {instrument: chamber, loop: 1, min: -70 °C, max: 60 °C, safe: 25 °C}
  hot_zone: {instrument: chamber, loop: 2, min: 20 °C, max: 160 °C, safe: off}
  carriage: {instrument: chamber, channel: 1, rest: cold}"""
ONE_CHAMBER = "\n  chamber: {instrument: chamber, min: -70 °C, max: 160 °C, safe: off}"


def bench(zones=ZONES, chamber="watlow-f4t", boards=None, leds=None, sim="life: 7, shape: 6"):
    """Four boards of five LEDs, whose joints last a few cycles."""
    return f"""\
instruments:
  chamber: {{driver: {chamber}, resource: "TCPIP::127.0.0.1::1::SOCKET"}}
  smu: {{driver: keithley-2400, resource: "TCPIP::127.0.0.1::2::SOCKET"}}
  daq: {{driver: keysight-34970a, resource: "TCPIP::127.0.0.1::3::SOCKET", cards: {{1: 34903A, 2: 34901A}}}}
rig:
  kind: thermal-shock{zones}
  load_temperature: {{instrument: daq, channel: 201, thermocouple: K}}
  reference_temperature: {{instrument: daq, channel: 202}}
  source_meter: smu
  pulse: {{current: 10 mA, voltage_limit: 5 V, delay: 1 ms}}
  temperature_coefficient: -1.5 mV/K
  boards: {boards or "{relays: {instrument: daq, channels: 101..104}}"}
  leds: {leds or "{relays: {instrument: daq, channels: [111..114, 120]}}"}
sim: {{{sim}}}
"""


def sequence(inspections=3, cycles=2, shock="offset: 5 K", more=""):
    return f"""\
specimens: ["B{{1..3}}-L{{1..5}}", {{id: "R{{1..5}}", reference: true}}]
failure: [{{signal: forward_voltage, rise: 2 %}}]
{more}
steps:
  - inspect: 25 °C
  - repeat:
      count: {inspections}
      steps:
        - cycle:
            count: {cycles}
            steps:
              - shock: {{cold: -40 °C, hot: 120 °C, dwell: 15 min, {shock}}}
        - inspect: 25 °C
"""


def lives(run):
    return {one["id"]: (one["status"], one["life"], one["last_ok"]) for one in run.result()["specimens"]}


def events(run, kind):
    return [event for event in run.events() if event["type"] == kind]


def voltages(run, **filters):
    return list(run.readings(signal="forward_voltage", source="measure", **filters))


def misjudged(run, seed, margin=0.003):
    """The example's joints whose true rise was `margin` volts clear of 2 %, but were judged otherwise."""
    result, truth = run.result(), ThermalShockTruth()
    damage_per_cycle = fact(run, "sim")["plant"]["damage"] / result["cycles"]

    def excess(specimen, cycles):
        joint = truth.draw(Random(f"{seed}/joint {specimen['position']}"))
        return joint.volts(0.01, 25.0, cycles * damage_per_cycle) - 1.02 * joint.sound_volts

    return [
        one
        for one in result["specimens"]
        if (one["status"] == "survived" and excess(one, one["life"]) > margin)
        or (one["status"] == "failed" and excess(one, one["last_ok"]) > margin)
        or (one["status"] == "failed" and excess(one, one["life"]) < -margin)
        or one["status"] == "suspended"
    ]


def ended_safe(run):
    return run.result()["safe"] and fact(run, "sim")["hazards"] == []
