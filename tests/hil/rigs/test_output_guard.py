"""A rig's own writes pass the same check of limits and state as a step's."""

import os

import pytest

import support
from support import write

pytestmark = pytest.mark.process

# The simulated source logs each level that reaches it.
PLUG_IN = """
import hil


class Source(hil.Driver):
    kind = "source"
    models = ("S1",)

    def __init__(self, name, settings):
        super().__init__(name, settings)
        self.outputs["volts"] = hil.Output("V", self.set_volts, safe=0, minimum=0, maximum=12)

    async def set_volts(self, volts):
        await self.send(f"VOLT {volts:g}", readback="VOLT?", expected=volts)


class SimulatedSource(hil.Device):
    kind = "source"

    def power_on(self):
        self.volts = "0"

    def respond(self, message):
        if not message.startswith("VOLT "):
            return "Acme,S1,1,1.0" if message == "*IDN?" else self.volts
        self.volts = message.split()[1]
        with open("wire.log", "a") as log:
            print(self.volts, file=log)


class Lock(hil.Step):
    kind = "lock"
    rig_writes: float | None = None

    async def run(self, run, frame):
        run.rig.machine.fire("lock")
        if self.rig_writes is not None:
            await run.rig.outputs["load"].write(self.rig_writes)


class Press(hil.Rig):
    kind = "press"
    steps, states = (Lock,), ("locked",)
    transitions = (("lock", ("running",), "locked"),)
    forbidden = {"locked": ("load",)}

    def __init__(self, settings, wiring):
        super().__init__(settings, wiring)
        self.source, self.volts = wiring.drivers["psu"], 0
        self.outputs["load"] = hil.Output("N", self.set_load, safe=0, minimum=0, maximum=200)
        self.signals["probe"] = hil.Signal("V", self.probe)

    async def set_load(self, newtons):
        await self.source.outputs["volts"].write(newtons / 10)
        self.volts = newtons / 10

    async def probe(self):
        await self.source.outputs["volts"].write(1.5)
        reading = await self.source.query("VOLT?")
        await self.source.outputs["volts"].write(self.volts)
        return reading

    def safe_actions(self):
        return [hil.SafeAction("load", "psu", self.ramp_down)]

    async def ramp_down(self):
        while self.volts:
            await self.outputs["load"].write(max(0, 10 * self.volts - 20))


class Frame(hil.Plant):
    kind = "press"
"""
ENTRY_POINTS = """
[hil.drivers]
source = press:Source
[hil.simulators]
source = press:SimulatedSource
[hil.rigs]
press = press:Press
[hil.plants]
press = press:Frame
"""
BENCH = """
instruments:
  psu: {driver: source, resource: "TCPIP::127.0.0.1::1::SOCKET"}
rig: {kind: press}
"""


@pytest.fixture
def command(tmp_path):
    """Runs a simulated command with the plug-in installed. Gives its outcome and the levels on the wire."""
    write(tmp_path / "press.py", PLUG_IN)
    write(tmp_path / "press-1.0.dist-info" / "METADATA", "Name: press\nVersion: 1.0\n")
    write(tmp_path / "press-1.0.dist-info" / "entry_points.txt", ENTRY_POINTS)
    write(tmp_path / "bench.yaml", BENCH)

    def run(*arguments, code=0):
        env = {**os.environ, "PYTHONPATH": str(tmp_path)}
        outcome = support.hil(*arguments, "--sim", "--json", cwd=tmp_path, env=env, code=code)
        return outcome, [float(line) for line in (tmp_path / "wire.log").read_text().split()]

    return run


@pytest.fixture
def run(command, tmp_path):
    """Runs a sequence, which must end safe. Gives its result and the levels other than zero on the wire."""

    def run_sequence(text):
        outcome, levels = command(
            "run", support.write_sequence(tmp_path, text, BENCH), "--no-report", code=None
        )
        assert outcome.json["safe"]
        assert levels[-1] == 0
        return outcome.json, [level for level in levels if level]

    return run_sequence


def test_a_rigs_write_beyond_an_instruments_limit_aborts_and_is_never_sent(run):
    result, levels = run("steps: [{set: {load: 20 N}}, {set: {load: 130 N}}]")
    assert result["outcome"] == "aborted"
    assert "psu.volts: 13 V is beyond the bench's limits; the maximum is 12 V" in result["reason"]
    assert levels == [2]


@pytest.mark.parametrize("steps", ["{lock: {}}, {set: {load: 10 N}}", "{lock: {rig_writes: 10}}"])
def test_a_state_forbids_an_output_to_steps_and_to_the_rig(run, steps):
    result, levels = run(f"steps: [{steps}]")
    assert result["outcome"] == "aborted"
    assert "load cannot be driven while the rig is locked" in result["reason"]
    assert levels == []


def test_a_rig_can_switch_off_in_a_state_that_forbids_the_output(run):
    result, levels = run("steps: [{set: {load: 60 N}}, {lock: {rig_writes: 0}}]")
    assert result["outcome"] == "completed"
    assert levels == [6]  # nothing was left to ramp down


def test_a_rig_can_ramp_down_in_its_safe_action(run):
    result, levels = run("steps: [{set: {load: 120 N}}, {lock: {}}]")
    assert result["outcome"] == "completed"
    assert levels == [12, 10, 8, 6, 4, 2]


def test_a_rig_can_drive_an_output_to_read_an_interlock_before_the_start(run):
    result, levels = run("interlocks: [{signal: probe, above: 1 V, action: abort}]\nsteps: [{wait: 1 s}]")
    assert result["outcome"] == "aborted"
    assert "interlock on probe above 1 V (it is 1.5 V)" in result["reason"]
    assert set(levels) == {1.5}


def test_a_rig_can_drive_an_output_to_read_a_signal_in_a_step(run):
    result, levels = run("steps: [{check: {signal: probe, above: 1.4 V}}]")
    assert result["outcome"] == "completed"
    assert levels == [1.5]


def test_a_rig_can_drive_an_output_to_read_a_signal_without_a_run(command):
    outcome, levels = command("read", "bench.yaml", "--signal", "probe")
    assert '"value": 1.5' in outcome.out
    assert levels == [1.5, 0]
