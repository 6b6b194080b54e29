"""Cases on a bench with no rig: a drive that wears two specimens, in cycles or in hours."""

from sim.exposure import Stress
from support.scenarios.case import Case, differs, last_shown

LIMIT = 9.95
SCPI_SUPPLY = """
  psu:
    driver: scpi
    resource: TCPIP::127.0.0.1::1::SOCKET
    timeout: 0.5 s
    outputs:
      drive: {write: "VOLT {value%s}", %sunit: V, min: 0 V, max: 9.95 V, safe: 0 V}
"""
BUILT_IN_SUPPLY = """
  psu:
    driver: keysight-e36312a
    resource: TCPIP::127.0.0.1::1::SOCKET
    timeout: 0.5 s
    outputs:
      drive: {channel: 2, unit: V, max: 9.95 V, safe: 0 V, current_limit: 1 A}
"""
OTHERS = """  box:
    driver: scpi
    resource: TCPIP::127.0.0.1::2::SOCKET
    timeout: 0.5 s
    outputs:
      enable: {write: "ENAB {value}", readback: "ENAB?", values: {off: "0", on: "1"}, safe: off}
      probe: {write: "PROB {value}", readback: "PROB?", values: {off: "0", on: "1"}, safe: off}
      spare: {write: "AUX {value}", readback: "AUX?", unit: V, min: 0 V, max: 5 V, safe: 0 V}
    signals:
      warm: {query: "WARM?", unit: V, sim: {value: $psu.drive * $enable, lag: 0.5 s}}
      leak: {query: "LEAK?", unit: A, sim: {value: 0 A, noise: NOISE}}
  dmm:
    driver: scpi
    resource: TCPIP::127.0.0.1::3::SOCKET
    timeout: 0.5 s
    signals:
      a: {query: "A?", unit: V, sim: {value: 2 V, wear: {of: WORN, doubles_after: 6, scatter: 40 %}}}
      b: {query: "B?", unit: V, sim: {value: 3 V, wear: {of: WORN, doubles_after: 11, scatter: 40 %}}}
"""
HEAD = """
specimens: [A, B]
parameters: {level: 8 V, length: 8}
interlocks: [{signal: box.warm, above: 20 V, every: 10 s, action: hold, hold_timeout: 5 min}]
failure:
  - {signal: [dmm.a, dmm.b], rise: 100 %, consecutive: CONSECUTIVE}
  - {signal: box.warm, drop: 45 %}
"""
ZERO_BASELINE = "  - {signal: box.leak, rise: 50 %, baseline: 3}\n"
READINGS = """
        - measure: {signal: [box.warm, box.leak], tag: loaded}
        - measure: {signal: dmm.a, specimen: A}
        - measure: {signal: dmm.b, specimen: B}"""
CYCLES = f"""steps:
  - set: {{box.enable: on}}
  - cycle:
      count: $length
      steps:
        - set: {{psu.drive: $level}}
        - wait: 4 s{READINGS}
        - set: {{psu.drive: 0 V}}
        - wait: 2 s
"""
HOURS = f"""steps:
  - set: {{box.enable: on, psu.drive: $level}}
  - wait: 4 s
  - repeat:
      count: $length
      steps:
        - set: {{box.probe: on}}{READINGS}
        - set: {{box.probe: off}}
        - wait: 12 s
"""
CLOSING = "  - set: {psu.drive: 0 V, box.enable: off}\n"


class Generic(Case):
    """The wear has no noise, so the lives must hold the truth exactly."""

    rig = "generic"
    level_unit = "V"
    instruments = ("psu", "box", "dmm")
    load_outputs = ("psu.drive", "box.enable")
    load_faults = (
        "dead_output, output: psu.drive",
        "stuck_output, output: psu.drive",
        "drifting_output, output: psu.drive, by: -60 %, over: 20 s",
    )
    trips = (
        "trip, output: psu.drive",
        "trip, output: psu.drive, above: 6 V",
        "trip, output: psu.drive, every: 17 s",
        "trip, output: box.enable",
    )
    other_faults = ("overload, instrument: dmm",)
    warm_up = 4.0

    def __init__(self, chance):
        in_cycles, built_in = chance.random() < 0.6, chance.random() < 0.3
        self.level, self.length = 8.0, chance.randint(4, 10)
        rounding = "" if built_in or chance.random() > 0.08 else ":.0f"
        if rounding:
            self.level, self.may_be_refused = chance.choice((7.6, 9.6)), True
        readback = 'readback: "VOLT?", ' * (not rounding and chance.random() < 0.8)
        supply = BUILT_IN_SUPPLY if built_in else SCPI_SUPPLY % (rounding, readback)
        zero = chance.random() < 0.15
        others = OTHERS.replace("WORN", "psu.drive" if in_cycles else "box.probe")
        self.bench = (
            "instruments:"
            + supply
            + others.replace("NOISE", chance.choice(("0 A", "1e-6 A")) if zero else "0 A")
        )
        self.amended_bench = self.bench.replace('"A?", unit: V', '"A?", unit: mV').replace(
            '"B?", unit: V', '"B?", unit: mV'
        )
        if not built_in and not rounding:
            self.amended_bench = self.amended_bench.replace(
                "unit: V, min: 0 V, max: 9", "unit: mV, min: 0 V, max: 9"
            )
        head = HEAD.replace("CONSECUTIVE", chance.choice("12")) + ZERO_BASELINE * zero
        self.sequence = head + (CYCLES if in_cycles else HOURS) + CLOSING * (chance.random() < 0.6)
        self.seconds = self.length * (6 if in_cycles else 12)

    def stress(self, world, level):
        level *= 1000 if world.unit("psu.drive") == "mV" else 1
        return Stress("psu.drive", 0.3 * level, 0.7 * level, {"box.enable": 1})

    def true_reading(self, world, signal, position, unit):
        return last_shown(world, signal, unit) if signal.startswith("dmm") else None

    def wrong_state(self, world, signal, position, tag):
        if signal == "box.warm" and not self.may_be_refused:
            return differs(
                "the settled drive", world.declared[signal].true_value(), self.level, 0.02 * self.level
            )
        return None

    def wrong_level(self, world, levels):
        psu = world.devices["psu"]
        set_to = psu.set_levels(psu.channel_of("drive"))
        volts = set_to["V"] if "V" in set_to else set_to["mV"] / 1000
        if volts > LIMIT:
            return f"the drive is set to {volts:g} V, beyond its limit"
        if all(abs(volts - level) > 1e-3 for level in (0, *levels)):
            return f"the drive is set to {volts:g} V, which no step asks for"
        return None

    def is_loaded(self, world):
        return world.level("psu.drive") > 0 and world.level("box.enable") > 0

    def meddle(self, world):
        world.devices["box"].respond("AUX 3")
