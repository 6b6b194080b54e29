"""Wires the LEDs to the simulated sources, meters and chamber."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from notation.units import convert
from sim.bases.chamber import chamber_air
from sim.bases.meter import Meter
from sim.bases.supply import Supply
from sim.exposure import Stress
from sim.physics.chamber import ROOM
from sim.physics.platinum import platinum_ohms
from sim.plant import Plant, PlantWorld
from sim.plants.led_ageing.chain import Chain
from sim.plants.led_ageing.failure_ages import FailureAges
from sim.plants.led_ageing.led import Led, Truth
from sim.plants.led_ageing.light_sensors import sensor_output

# The LEDs are updated when the air has changed by so many kelvin, or for a reading after so many seconds.
_AIR_STEP, _FRESH = 0.2, 0.05
_STRAY_LUX = 1e6


class LedAgeing(Plant):
    """The simulated LED ageing rig: strings of LEDs lose light with heat and time."""

    kind = "led-ageing"
    Settings = Truth
    faults = ("open_led", "shorted_led", "cut_cable", "stray_light", "dead_light_sensor", "open_pt100")
    stress = Stress("current", 0.0, 0.1)

    def __init__(self, world: PlantWorld, rig: Any, settings: Truth) -> None:
        super().__init__(world, rig, settings)
        self._sensor = rig.light_sensor
        self._truth = settings
        self._air = chamber_air(world, rig.chamber) if rig.chamber else None
        self._failure_ages = FailureAges(world.true_failures, settings.noise / 100)
        self._time = self._air_seconds = self._lit_seconds = 0.0
        self._air_then = ROOM
        self._chains: list[Chain] = []
        self._chain_at: dict[str, Chain] = {}
        mounted = set(world.positions)
        for source, sockets in rig.strings():
            leds = {
                socket.position: Led(settings, world.random(f"led {socket.position}"), ROOM)
                for socket in sockets
                if socket.position in mounted
            }
            chain = self._connect(source, leds, rig.voltage_limit)
            self._chains.append(chain)
            self._chain_at.update(dict.fromkeys(leds, chain))
            for socket in filter(lambda socket: socket.position in leds, sockets):
                for key, tap in socket.taps.items():
                    self._tap(tap, key, partial(self._sense, chain, socket.position, key))

    def _connect(self, source: Any, leds: dict[str, Led], volts: float) -> Chain:
        world = self.world
        outside = not world.layout.references.isdisjoint(leds)
        if source.name:
            amps = convert(1.0, world.unit(str(source)), "A")
            level = partial(world.level, str(source))
            return Chain(leds, lambda: (volts, level() * amps) if level() > 0 else (0.0, 0.0), outside)
        terminals = world.device(source.port, Supply).terminals[source.channel or 1]
        chain = Chain(leds, lambda: (terminals.volts, terminals.amps), outside)
        terminals.load = lambda: self._fresh(chain).terminals()
        return chain

    def _tap(self, tap: Any, key: str, sense: Callable[[str], float]) -> None:
        if not tap.name:
            self.world.device(tap.port, Meter).inputs[tap.channel or 1] = sense
            return
        signal = self.world.declared[str(tap)]
        base = "Ω" if key == "pt100" else "" if key != "voltage" and self._sensor.counts else "V"
        factor = convert(1.0, base, signal.unit)
        signal.wired = lambda: sense("") * factor

    def advance(self, seconds: float) -> None:
        for chain in self._chains:
            if chain.limits() != chain.applied:
                self._catch_up(chain, seconds)
        if any(chain.amps for chain in self._chains):
            self._lit_seconds += seconds
        air, passed = self._air, 0.0
        while passed < seconds:
            span, before, after = seconds - passed, ROOM, ROOM
            if air:
                before = air.after(passed)
                while abs((after := air.after(passed + span)) - before) > _AIR_STEP and span > 1:
                    span /= 2
            passed += span
            self._time += span
            self._air_seconds += (before + after) / 2 * span
            if abs(after - self._air_then) > _AIR_STEP:
                self._air_then = after
                for chain in self._chains:
                    self._catch_up(chain, seconds - passed)

    def _catch_up(self, chain: Chain, ago: float = 0.0) -> None:
        """Bring a string up to the plant's time. `ago` is how far that time is behind the run's."""
        if (seconds := self._time - chain.time) > 1e-6:
            air = ROOM if chain.outside else (self._air_seconds - chain.air_seconds) / seconds
            chain.time, chain.air_seconds = self._time, self._air_seconds
            for position, led in chain.leds.items():
                before = led.damage
                led.advance(seconds, chain.amps, air)
                self._failure_ages.aged(position, led, before, seconds, ago)
                if before < led.opens_at <= led.damage:
                    led.is_open = True
                    since = seconds * (led.damage - led.opens_at) / (led.damage - before)
                    self._failure_ages.failed(position, ago + since)
        chain.applied = chain.limits()
        chain.solve()

    def _fresh(self, chain: Chain) -> Chain:
        if self._time - chain.time > _FRESH or chain.limits() != chain.applied:
            self._catch_up(chain)
        return chain

    def _sense(self, chain: Chain, position: str, key: str, function: str) -> float:
        led = self._fresh(chain).leds[position]
        if key == "pt100":
            if self._has_fault("open_pt100", position):
                return math.inf
            return platinum_ohms(led.celsius, 100.0) + (0.0 if function == "FRES" else led.leads)
        signal, value = (
            ("forward_voltage", chain.volts_across(led))
            if key == "voltage"
            else ("light", led.lux(chain.amps))
        )
        if chain.amps and not chain.outside:
            self._failure_ages.saw(signal, position, value, led)
        if key == "voltage":
            if not chain.amps:
                self._failure_ages.saw_no_voltage(position)
            return value
        if not chain.amps:
            self._failure_ages.saw_dark(position)
        value *= not self._has_fault("dead_light_sensor", position)
        value *= self.world.noise.gauss(1.0, self._truth.noise / 100)
        value += _STRAY_LUX if self._has_fault("stray_light", position) else 0.0
        return sensor_output(self._sensor, value, infrared=key == "infrared")

    def load(self, name: str, position: str) -> float:
        if name == "current":
            return 1000 * self._chain_at[position].amps
        if name == "temperature":
            return self._air.temperature if self._air else ROOM
        return super().load(name, position)

    def load_groups(self) -> list[tuple[str, ...]]:
        return [tuple(chain.leds) for chain in self._chains if chain.leds]

    def _has_fault(self, kind: str, position: str) -> bool:
        """Whether this fault is active at this position. One with no position is active at all."""
        return kind in self.active and any(fault.position in (None, position) for fault in self.active[kind])

    def faults_changed(self) -> None:
        for chain in self._chains:
            self._catch_up(chain)
            chain.is_cut = any(self._has_fault("cut_cable", position) for position in chain.leds)
            for position, led in chain.leds.items():
                led.is_open = self._has_fault("open_led", position) or led.damage >= led.opens_at
                led.is_shorted = self._has_fault("shorted_led", position)
                if led.is_open or led.is_shorted:
                    self._failure_ages.failed(position)
            chain.solve()

    def state(self) -> dict[str, Any]:
        return {
            "time": self._time,
            "air": self._air.temperature if self._air else ROOM,
            "air_seconds": self._air_seconds,
            "lit_hours": self._lit_seconds / 3600,
            "first": self._failure_ages.first,
            "lit": self._failure_ages.lit,
            "chains": [(chain.time, chain.air_seconds, chain.amps) for chain in self._chains],
            "leds": {
                position: {"damage": led.damage, "celsius": led.celsius}
                for chain in self._chains
                for position, led in chain.leds.items()
            },
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._time, self._air_seconds = state["time"], state["air_seconds"]
        self._lit_seconds = state["lit_hours"] * 3600
        self._failure_ages.first, self._failure_ages.lit = state["first"], state["lit"]
        if self._air:
            self._air.temperature = self._air_then = state["air"]
        for chain, kept in zip(self._chains, state["chains"], strict=False):
            chain.time, chain.air_seconds, chain.amps = kept
            for position, led in chain.leds.items():
                if own := state["leds"].get(position):
                    led.damage, led.celsius = own["damage"], own["celsius"]
                    led.is_open = led.damage >= led.opens_at
            if chain.amps:
                chain.applied = (math.inf, chain.amps)  # the next advance finds the source off
