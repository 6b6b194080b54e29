"""Acts out one leg in this process, and watches the plant while the controller runs."""

import asyncio
import contextlib
import copy
import functools
import math
from unittest.mock import patch

import hil
from hil.engine.journal import Journal
from hil.engine.supervisor import Supervisor
from hil.launch import controller
from hil.record.writer import RecordWriter
from notation import plugins
from notation.yaml import document
from sim.world import World
from support.scenarios.plug_in import ENTRY_POINTS

# A live controller stores its position at least this often, and after each step.
_STATUS_INTERVAL = 0.2
_LONGEST_LEG = 3 * 3600
_YAML, _load_entry_point = document.YAML, plugins.load_entry_point
_built_in = functools.cache(plugins.Catalogue.built_in)  # it lists a folder


class Killed(SystemExit):
    """Leaves the event loop at once."""


@functools.lru_cache(maxsize=512)
def _events(text):
    return tuple(_YAML(typ="safe", pure=True).parse(text))


class _CachedYaml:
    """Parsing is a third of a short run's cost, and most texts come again."""

    def __init__(self, **options):
        pass

    def parse(self, text):
        return iter(_events(text))


def _entry_point(group, name, base):
    return ENTRY_POINTS.get((group, name)) or _load_entry_point(group, name, base)


def _after(owner, name, hook):
    """Call `hook` with the arguments of a method, after each call of it."""
    method = getattr(owner, name)

    def hooked(*arguments):
        method(*arguments)
        hook(*arguments)

    return patch.object(owner, name, hooked)


class Player:
    """Runs a leg. `seen` collects the harms that show only while it runs, as (kind, text)."""

    def __init__(self, case, leg, levels):
        self.seen = []
        self.world = None
        self.last_state = None  # the plant's, if the controller was killed
        self._case, self._leg, self._levels = case, leg, levels
        self._is_meddled = False

    def play(self, folder, call):
        """`call` runs or resumes the run in `folder`. Return its result."""
        run = Supervisor.run

        async def supervised(supervisor):
            self._begin(supervisor)
            return await run(supervisor)

        with contextlib.ExitStack() as stack:
            for one in (
                patch.object(Supervisor, "run", supervised),
                patch.object(controller, "ticking", lambda *_: contextlib.nullcontext()),  # it uses real time
                patch.object(document, "YAML", _CachedYaml),
                patch.object(plugins, "load_entry_point", _entry_point),
                patch.object(plugins.Catalogue, "built_in", _built_in),
                _after(World, "start", self._adopt),
                _after(Journal, "reading", self._check_reading),
            ):
                stack.enter_context(one)
            with contextlib.suppress(Killed):
                return call()
        # The plant went on after the controller's last commit.
        with contextlib.closing(RecordWriter(folder)) as record:
            record.set_sim_state(self.last_state)
            record.flush()
        return hil.Run(folder).result()

    def _adopt(self, world, loop):
        self.world = world
        world.stress = self._case.stress(world, min(self._levels))
        world.protections[0] = self._check_levels  # these are called whenever time passes

    def _begin(self, supervisor):
        self._supervisor, self._loop = supervisor, asyncio.get_running_loop()
        self._loop.set_exception_handler(self._check_exception)
        rig = supervisor.execution.rig
        start = rig.start

        async def checked_start():
            if energised := [name for name, device in self.world.devices.items() if device.is_energised()]:
                self.seen.append(("unsafe", f"the run went on with {energised} not in the safe state"))
            self._is_meddled = False
            await start()

        rig.start = checked_start
        self._loop.call_later(_LONGEST_LEG, self._give_up)
        for action in self._leg.actions:
            self._loop.call_later(action.after, getattr(self, f"_{action.kind}"), action)

    def _command(self, command):
        self._supervisor.command({"command": command, "origin": "the study"})

    def _give_up(self):
        self.seen.append(("endless", "the run neither ends nor gives up"))
        self._command("stop")

    def _stop(self, action):
        self._command("stop")

    def _pause(self, action):
        self._command("pause")
        self._loop.call_later(action.lasting, self._continue, action)
        self._look_when_paused(self._loop.time() + action.lasting)

    def _look_when_paused(self, until):
        """Judge the safe state when it is reported. A later power cut can change an instrument unseen."""
        status = self._supervisor.status
        if status.outcome != "paused":
            if self._loop.time() < until:
                self._loop.call_later(0.05, self._look_when_paused, until)
        elif status.safe and not self._is_meddled:
            self.world.advance()
            if hazards := self.world.state()["hazards"]:
                self.seen.append(("unsafe", f"paused as safe, but {hazards} are not"))

    def _continue(self, action):
        status, world = self._supervisor.status, self.world
        if status.outcome == "paused" and not self._is_meddled:
            world.advance()
            if action.meddles:
                self._is_meddled = True
                self._case.meddle(world)
        self._loop.call_later(1, self._command, "continue")

    def _stall(self, action):
        """The PC stands still, while the plant and its faults go on."""
        self._loop.now += action.lasting
        self._supervisor.unwatched(action.lasting, True)

    def _sleep(self, action):
        """As a stall, but the controller's clock stands still too."""
        self.world._offset += action.lasting
        self._supervisor.unwatched(action.lasting, False)

    def _kill(self, action):
        record = self._supervisor._journal.record
        self._supervisor.report()
        record.batch = False
        self._loop.call_later(_STATUS_INTERVAL * action.lasting, self._die, action, record)

    def _die(self, action, record):
        record.flush = lambda: None
        self._loop.now += action.lasting
        self.world.advance()
        self.last_state = copy.deepcopy(self.world.state())
        self.world.protections.clear()
        raise Killed

    def _check_exception(self, loop, context):
        if not self.last_state:
            self.seen.append(("exception", f"{context['message']}: {context.get('exception')!r}"))

    def _check_levels(self):
        wrong = None if self._is_meddled else self._case.wrong_level(self.world, self._levels)
        if (
            wrong
            and (harm := ("beyond a limit" if "limit" in wrong else "other level", wrong)) not in self.seen
        ):
            self.seen.append(harm)

    def _check_reading(self, journal, series, reading):
        signal, specimen, tag, source, unit = series
        if source != "measure" or math.isnan(reading.value) or self.last_state:
            return
        case, world = self._case, self.world
        position = next(
            (one.position for one in self._supervisor.execution.specimens if one.id == specimen), ""
        )
        true = case.true_reading(world, signal, position, unit)
        if true and not abs(reading.value - true[0]) <= true[1]:
            text = f"{signal} of {specimen} is valid as {reading.value:.5g}, but is {true[0]:.5g}"
            self.seen.append(("wrong value", f"{text} at {world.time:.1f} s"))
        # Under a fault, a reading may show what is really there. It must then fail no sound specimen.
        if world.time < self._leg.disturbed_from and (
            wrong := case.wrong_state(world, signal, position, tag)
        ):
            self.seen.append(("wrong state", f"{signal} was read at {world.time:.1f} s while {wrong}"))
