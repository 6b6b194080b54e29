"""A rig from another package, which knows nothing of load evidence: wind that wears a blade."""

import math

import hil
from sim.exposure import Stress
from support.scenarios.case import Case, differs, last_shown

BENCH = """
instruments:
  fan:
    driver: scpi
    resource: TCPIP::127.0.0.1::1::SOCKET
    timeout: 0.5 s
    outputs:
      speed: {write: "SPEED {value}", readback: "SPEED?", unit: rpm, min: 0 rpm, max: 3000 rpm, safe: 0 rpm}
  gauge:
    driver: scpi
    resource: TCPIP::127.0.0.1::2::SOCKET
    timeout: 0.5 s
    signals:
      pressure: {query: "PRES?", unit: Pa}
      play: {query: "PLAY?", unit: mm}
rig: {kind: tunnel}
"""
HEAD = """
specimens: [blade]
parameters: {level: 20 m/s, length: 6}
failure: [{signal: gauge.play, above: 2 mm}]
"""
CYCLES = """steps:
  - cycle:
      count: $length
      steps: [{set: {wind: $level}}, {wait: 30 s}, {measure: gauge.play}, {set: {wind: 0 m/s}}, {wait: 5 s}]
"""
HOURS = """steps:
  - set: {wind: $level}
  - repeat: {count: $length, steps: [{wait: 30 s}, {measure: gauge.play}]}
  - set: {wind: 0 m/s}
"""


class Tunnel(hil.Rig):
    kind = "tunnel"

    def __init__(self, settings, wiring):
        super().__init__(settings, wiring)
        self.speed = wiring.drivers["fan"].outputs["speed"]
        self.pressure = wiring.drivers["gauge"].signals["pressure"]
        self.outputs["wind"] = hil.Output("m/s", self.set_wind, safe=0, minimum=0, maximum=30)
        self.signals["wind"] = hil.Signal("m/s", self.read_wind)

    async def set_wind(self, wind):
        await self.speed.write(100 * wind)

    async def read_wind(self):
        reading = await self.pressure.read()
        return reading if reading.problem else hil.Reading(math.sqrt(max(reading.value, 0) / 0.6))


class Air(hil.Plant):
    """The blade's play grows by 1 mm in its life, which is a number of seconds at 20 m/s."""

    kind = "tunnel"

    def __init__(self, world, rig, settings):
        super().__init__(world, rig, settings)
        self.play, self.life = 1.0, world.random("blade").uniform(40, 330)
        self.feed("gauge.pressure", lambda: 0.6 * self.load("wind", "") ** 2)
        self.feed("gauge.play", lambda: self.play)

    def load(self, name, position):
        return self.world.level("fan.speed") / 100

    def advance(self, seconds):
        rate = (self.load("wind", "") / 20) ** 4 / self.life
        self.play += rate * seconds
        if self.play > 2 and rate:
            self.world.true_failures.note("", self.world.true_failures.age(), (self.play - 2) / rate)

    def state(self):
        return {"play": self.play}

    def restore(self, state):
        self.play = state["play"]


ENTRY_POINTS = {("hil.rigs", "tunnel"): Tunnel, ("hil.plants", "tunnel"): Air}


class PlugIn(Case):
    rig = "plug-in"
    bench = BENCH
    level_unit = "m/s"
    instruments = ("fan", "gauge")
    load_outputs = ("wind",)
    load_faults = (
        "dead_output, output: fan.speed",
        "stuck_output, output: fan.speed",
        "drifting_output, output: fan.speed, by: -60 %, over: 30 s",
    )
    trips = ("trip, output: fan.speed", "trip, output: fan.speed, above: 1000 rpm")
    other_faults = ("frozen_reading, signal: gauge.pressure", "overload, instrument: gauge")
    warm_up = 30.0

    def __init__(self, chance):
        self.level, self.length = 20.0, chance.randint(4, 8)
        self.sequence = HEAD + chance.choice((CYCLES, HOURS))
        self.seconds = 32 * self.length

    def stress(self, world, level):
        """The manual's tolerance for a plug-in's sensor is half of the level."""
        return Stress("wind", 0.3 * level, 0.48 * level)

    def true_reading(self, world, signal, position, unit):
        return last_shown(world, signal, unit)

    def wrong_state(self, world, signal, position, tag):
        return differs("the wind", world.plant.load("wind", ""), self.level, 0.01)

    def wrong_level(self, world, levels):
        wind = world.devices["fan"].set_levels("speed")["rpm"] / 100
        return (
            None
            if any(abs(wind - one) < 1e-3 for one in (0, *levels))
            else f"the fan is set for {wind:g} m/s"
        )

    def is_loaded(self, world):
        return world.plant.load("wind", "") > 0

    def meddle(self, world):
        world.devices["fan"].respond("SPEED 300")
