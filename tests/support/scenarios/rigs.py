"""Cases on the built-in rigs: small benches, quick chambers, and specimens that fail early."""

import math

from sim.exposure import Stress
from support import led_ageing, thermal_shock
from support.scenarios.case import Case, Criterion, differs

PNEUMATIC_BENCH = """
instruments:
  psu: {driver: keysight-e36312a, resource: "TCPIP::127.0.0.1::1::SOCKET", timeout: 1 s}
  generator: {driver: keysight-33500b, resource: "TCPIP::127.0.0.1::2::SOCKET", timeout: 1 s}
  scanner: {driver: keysight-daq970a, resource: "TCPIP::127.0.0.1::3::SOCKET", cards: {1: DAQM900A}}
rig:
  kind: pneumatic
  cylinder: {bore: 20 mm, rod: 8 mm, friction: 1.5 N, max_force: 110 N, ramp_interval: 2 s, slew: 40 N/s}
  regulator: {instrument: psu, channel: 3, volts: 10 V, full_scale: 5 bar}
  valve: {instrument: generator, channel: 1, level: 5 V}
  dump_valve: {instrument: psu, channel: 1, level: 5 V}
  pressure: {instrument: scanner, channel: 102, full_scale: 5 bar}
  pull_pressure: {instrument: scanner, channel: 103, full_scale: 5 bar}
  leds: {instrument: psu, channel: 2, voltage_limit: 22 V, max_current: 700 mA}
  temperature: {instrument: scanner, channel: 101}
  heating: {max: 110 °C, every: 4 s, gain: 0.004 A/K, integral_time: 6 s, stall_time: 20 s}
  detector:
    generator: {instrument: generator, channel: 2}
    bias: 300 mA
    sense_resistor: 50 Ω
    sense: {instrument: scanner, channel: 104}
    board: {instrument: scanner, channel: 105}
sim: {thermal_lag: 10 s, strength: STRENGTH, board: {scatter: 40 %}}
"""
PNEUMATIC_HEAD = """
specimens: [board]
parameters: {level: 80 N, length: 4}
failure: [{signal: resistance, rise: 20 %}]
"""
PNEUMATIC_HEATING = """prepare:
  - set: {temperature: 70 °C}
  - wait_until: {signal: temperature, within: 3 K, of: 70 °C, every: 4 s, timeout: 3 min}
"""
PNEUMATIC_STEPS = """steps:
  - cycle:
      count: $length
      steps:
        - ramp: {output: force, to: $level, over: 2 s}
        - wait: 3 s
        - measure: {signal: resistance, tag: peak}
        - ramp: {output: force, to: -$level, over: 4 s}
        - wait: 3 s
        - measure: {signal: resistance, tag: valley}
        - set: {force: 0 N}
"""

SHAKER_BENCH = """
instruments:
  generator: {driver: keysight-33500b, resource: "TCPIP::127.0.0.1::1::SOCKET", timeout: 1 s}
  psu: {driver: keysight-e36312a, resource: "TCPIP::127.0.0.1::2::SOCKET", timeout: 1 s}
  scanner: {driver: keysight-daq970a, resource: "TCPIP::127.0.0.1::3::SOCKET", cards: {1: DAQM900A}}
  dmm: {driver: keysight-34465a, resource: "TCPIP::127.0.0.1::4::SOCKET", timeout: 1 s}
rig:
  kind: shaker
  drive: {instrument: generator, channel: 1, gain: 8 N/V, max: 6 V, settling: 50 ms}
  max_force: 30 N
  load_cell: {calibration: cell.yaml, inputs: {bridge: dmm}}
  leds: {instrument: psu, channel: 2, voltage_limit: 22 V, max_current: 350 mA}
  detector:
    generator: {instrument: generator, channel: 2}
    bias: 300 mA
    sense_resistor: 50 Ω
    sense: {instrument: scanner, channel: 103}
    board: {instrument: scanner, channel: 104}
sim: {life: 450, crack_growth: 40, gain: 8.6 N/V, breaks_through: BREAKS, board: {scatter: 40 %}}
"""
SHAKER_SEQUENCE = """
specimens: [board]
parameters: {level: 20 N, length: 4}
failure: [{signal: resistance, rise: 20 %}]
steps:
  - repeat:
      count: $length
      steps:
        - burst: {cycles: 100, min: -$level, max: 6 N, frequency: 20 Hz}
        - set: {force: 6 N}
        - measure: {signal: resistance, tag: peak}
        - set: {force: -$level}
        - measure: {signal: resistance, tag: valley}
  - set: {force: 0 N}
"""

SHOCK_SEQUENCE = """
specimens: ["B1-L{1..3}"]
parameters: {level: 120 °C, length: 3}
failure: [{signal: forward_voltage, rise: 2 %}]
steps:
  - inspect: {temperature: 25 °C, soak: 20 s, timeout: 4 min}
  - repeat:
      count: $length
      steps:
        - cycle:
            count: 1
            steps: [{shock: {cold: -40 °C, hot: $level, offset: 5 K, dwell: 1 min, timeout: 4 min}}]
        - inspect: {temperature: 25 °C, soak: 20 s, timeout: 4 min}
"""

LED_SEQUENCE = """
specimens: [A-1, A-2, B-1]
parameters: {level: 100 mA, length: 4 min}
failure: [{signal: light, drop: 30 %}, {signal: forward_voltage, rise: 20 %}]
prepare:
  - set: {temperature: 85 °C}
  - wait_until: {signal: temperature, within: 0.3 K, of: 85 °C, every: 10 s, timeout: 3 min}
steps:
  - age: {for: $length, settle: 15 s, profiles: [{constant: $level, period: 1 min}]}
"""


class _BentBoard(Case):
    """What the two force rigs share: a board with a crack detector."""

    level_unit = "N"
    load_outputs = ("force",)
    criterion = Criterion("resistance", 1.2, 0.04)  # the diodes' resistance follows the temperature

    def true_reading(self, world, signal, position, unit):
        board = world.plant.board
        if signal != "resistance" or board.is_cracked:
            return None
        return board.sound_ohms(0.3) * len(board.lives), 0.1


class Pneumatic(_BentBoard):
    rig = "pneumatic"
    instruments = ("psu", "generator", "scanner")
    load_faults = (
        "dead_output, instrument: psu, channel: 3",
        "stuck_output, instrument: psu, channel: 3",
        "drifting_output, instrument: psu, channel: 3, by: -60 %, over: 20 s",
        "dead_output, instrument: psu, channel: 2",
        "dead_output, instrument: generator, channel: 1",
        "stuck_valve",
        "air_loss",
    )
    trips = (
        "trip, instrument: psu, channel: 3",
        "trip, instrument: psu, channel: 3, above: 3 V",
        "trip, instrument: psu, channel: 1",
        "trip, instrument: psu, channel: 2",
        "trip, instrument: generator",
    )
    other_faults = (
        "frozen_reading, instrument: scanner, channel: 102",
        "drifting_reading, instrument: scanner, channel: 102, by: -40 %, over: 20 s",
        "frozen_reading, instrument: scanner, channel: 101",
        "overload, instrument: scanner",
        "open_sensor",
    )
    breaks = ("open_string",)

    def __init__(self, chance):
        self.level, self.length, heated = 80.0, chance.randint(3, 5), chance.random() < 0.3
        self.bench = PNEUMATIC_BENCH.replace("STRENGTH", "0.0008" if heated else "0.00003")
        self.sequence = PNEUMATIC_HEAD + PNEUMATIC_HEATING * heated + PNEUMATIC_STEPS
        self.seconds = 15 * self.length + 30 * heated

    def stress(self, world, level):
        return Stress("force", -0.7 * level, 0.7 * level)

    def wrong_state(self, world, signal, position, tag):
        wanted = self.level if tag == "peak" else -self.level
        return differs("the force", world.plant.air.force, wanted, 0.05 * self.level)

    def wrong_level(self, world, levels):
        volts = world.devices["psu"].set_levels(3)["V"]
        newtons = volts / 2 * 1e5 * math.pi * (0.01**2 - 0.004**2)  # on the rod side
        return f"the regulator is set for {newtons:.0f} N" if newtons > max(levels) + 3 else None

    def meddle(self, world):
        world.devices["psu"].respond("VOLT 5,(@1);:VOLT 1,(@3);:OUTP 1,(@1,3)")


class Shaker(_BentBoard):
    rig = "shaker"
    sequence = SHAKER_SEQUENCE
    files = {"cell.yaml": "{kind: load-cell, supply: 10 V, sensitivity: 2 mV/V, capacity: 100 N}"}
    instruments = ("generator", "psu", "scanner", "dmm")
    load_faults = (
        "dead_output, instrument: generator, channel: 1",
        "stuck_output, instrument: generator, channel: 1",
        "drifting_output, instrument: generator, channel: 1, by: -60 %, over: 10 s",
        "dead_output, instrument: psu",
        "broken_linkage",
    )
    trips = (
        "trip, instrument: generator, channel: 1",
        "trip, instrument: generator, channel: 1, above: 1.5 V",
        "trip, instrument: psu",
    )
    other_faults = (
        "frozen_reading, instrument: dmm",
        "lost_sync",
        "overload, instrument: scanner",
    )
    breaks = ("broken_board",)
    interval = 100
    cycles_per_swing = 0
    counts_whole_cycles = True

    def __init__(self, chance):
        self.level, self.length = 20.0, chance.randint(3, 5)
        self.bench = SHAKER_BENCH.replace("BREAKS", chance.choice(("true", "false", "false")))
        self.seconds = 2 + 8 * self.length

    def stress(self, world, level):
        """The manual counts the cycles of a soft start, which begins at a tenth of the range."""
        return Stress("vibration", 0, 0.03 * level)

    def wrong_state(self, world, signal, position, tag):
        if signal != "resistance" or world.plant.board.is_cut:
            return None
        return differs("the force", world.plant.board.force, 6 if tag == "peak" else -self.level, 0.5)

    def is_loaded(self, world):
        return abs(world.plant.board.force) > 5

    def meddle(self, world):
        world.devices["psu"].respond("VOLT 20,(@2);:CURR 0.1,(@2);:OUTP 1,(@2)")


class ThermalShock(Case):
    rig = "thermal-shock"
    sequence = SHOCK_SEQUENCE
    level_unit = "°C"
    instruments = ("chamber", "smu", "daq")
    load_outputs = ("temperature", "hot_zone", "cold_zone", "carriage")
    load_faults = (
        "dead_output, instrument: chamber, channel: 1",
        "stuck_output, instrument: chamber, channel: 1",
        "drifting_output, instrument: chamber, by: -60 %, over: 1 min",
    )
    trips = ("trip, instrument: chamber", "trip, instrument: chamber, above: 80 °C", "trip, instrument: smu")
    other_faults = (
        "frozen_reading, instrument: daq, channel: 201",
        "frozen_reading, instrument: chamber",
        "overload, instrument: smu",
    )
    breaks = ("open_joint, position: 1-2",)
    criterion = Criterion("forward_voltage", 1.02, 0.002)

    def __init__(self, chance):
        self.level, self.length, two_zones = 120.0, chance.randint(2, 3), chance.random() < 0.7
        zones = thermal_shock.ZONES if two_zones else thermal_shock.ONE_CHAMBER
        bench = thermal_shock.bench(zones, sim="life: 3, shape: 3, load_lag: 5 s, bad_contacts: 0 %")
        self.bench = bench.replace('1::SOCKET"', '1::SOCKET", sim: {rate: 600 K/min, time_constant: 3 s}')
        self.load_faults += ("carriage_jam",) * two_zones
        self.seconds = 30 + 240 * self.length

    def stress(self, world, level):
        return Stress("load_temperature", -25, level - 25)

    def true_reading(self, world, signal, position, unit):
        joint = world.plant._joints.get(position)
        if not joint or "open_joint" in world.plant.active:
            return None
        volts = joint.volts(0.01, 25.0, world.plant._swings.damage)
        return (volts, 0.01 + 0.05 * (volts - joint.sound_volts)) if volts < 4.5 else None

    def meddle(self, world):
        world.devices["smu"].respond("SOUR:VOLT 1;:OUTP ON")


class LedAgeing(Case):
    rig = "led-ageing"
    bench = led_ageing.BENCH.replace(
        "rate: 60 K/min, time_constant: 5 s", "rate: 600 K/min, time_constant: 2 s"
    ).replace(
        "life: 1 h\n  time_constant: 5 s",
        "life: 4 min\n  time_constant: 2 s\n  failure_free: 30 %\n  opens: 15 %",
    )
    sequence = LED_SEQUENCE
    level_unit, length_unit = "mA", "min"
    instruments = ("chamber", "psu", "daq")
    load_outputs = ("current", "temperature")
    load_faults = (
        "dead_output, instrument: psu, channel: 2",
        "stuck_output, instrument: psu, channel: 3",
        "drifting_output, instrument: psu, by: -60 %, over: 1 min",
        "dead_output, instrument: chamber",
        "drifting_output, instrument: chamber, by: -60 %, over: 1 min",
        "cut_cable, position: B-1",
    )
    trips = (
        "trip, instrument: psu, channel: 2",
        "trip, instrument: psu, above: 50 mA",
        "trip, instrument: chamber",
    )
    other_faults = (
        "frozen_reading, instrument: chamber",
        "stray_light, position: B-1",
        "open_pt100, position: A-1",
        "overload, instrument: daq",
    )
    breaks = ("open_led, position: A-2", "shorted_led, position: A-1")
    criterion = Criterion("light", 0.7, 0.003)
    interval = 1 / 60
    warm_up = 20.0

    def __init__(self, chance):
        self.level, self.length = 100.0, chance.randint(2, 4)
        self.seconds = 60 + 60 * self.length

    def stress(self, world, level):
        return Stress("current", 0.3 * level, 0.7 * level, {"temperature": 65})

    def true_reading(self, world, signal, position, unit):
        chain = world.plant._chain_at[position]
        lux = chain.leds[position].lux(chain.amps)
        return (lux, 0.03 * lux + 1) if signal == "light" and chain.amps else None

    def wrong_level(self, world, levels):
        for channel in (2, 3):
            milliamps = 1000 * world.devices["psu"].set_levels(channel)["A"]
            if all(abs(milliamps - level) > 1.01 for level in (0, *levels)):
                return f"a string is set to {milliamps:g} mA"
        return None

    def is_loaded(self, world):
        return any(chain.amps and chain.limits()[1] for chain in world.plant._chains)

    def meddle(self, world):
        world.devices["psu"].respond("VOLT 12,(@2);:CURR 0.005,(@2);:OUTP 1,(@2)")
