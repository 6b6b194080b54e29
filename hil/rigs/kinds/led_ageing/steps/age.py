"""`age`: calibrates the sensors, takes the reference readings, and ages the LEDs."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated

from pydantic import Field

from hil.record import memory
from hil.rigs.kinds.led_ageing import calibration
from hil.rigs.kinds.led_ageing.group import ProfileGroup
from hil.rigs.kinds.led_ageing.hardware import LedAgeingHardware
from hil.rigs.kinds.led_ageing.profiles import Profile
from hil.rigs.kinds.led_ageing.reference import describe_other_current, stored_references
from hil.rigs.kinds.led_ageing.rounds import check_lit_strings, take_round
from hil.rigs.kinds.led_ageing.sensors import TAPS
from hil.rigs.kinds.led_ageing.states import phase
from hil.rigs.kinds.led_ageing.strings import SeriesString
from hil.sequence.concurrency import together
from hil.sequence.condition import EPSILON
from hil.sequence.context import Abort, Frame, RunContext
from hil.sequence.scope import Scope, SignalName
from hil.sequence.step import Duration, Step
from instruments.channels import Specimen, SpecimenSignal
from notation.problems import InputError, suggest
from notation.units import parse_unit, show, show_duration
from notation.yaml import AlreadyReported, Interval, Seconds, as_tuple

_MOST_PROFILES = 8
# Noted in the plan's tally by the first `age` step, which takes the reference.
_REFERENCE_TAKEN = "reference taken"
_CURRENT_CHECK_INTERVAL = 300.0
LedsByString = dict[SeriesString, list[Specimen]]


class Age(Step):
    """Drive the LEDs by their profiles, and read and judge each once a period."""

    kind = "age"
    lasting: Interval = Field(alias="for")
    """How long the test runs, from the confirmation."""
    profiles: Annotated[tuple[Profile, ...], as_tuple]
    settle: Seconds = 300.0
    """How long the LEDs' temperature takes to settle after they are switched on or off."""
    ambient: SignalName = "temperature"
    """The air around the LEDs, against which two-wire Pt100s are calibrated."""

    def check(self, context: Scope) -> None:
        rig = context.rig(LedAgeingHardware)
        if context.in_prepare:
            raise ValueError("`age` cannot be in `prepare`; move it to `steps`")
        if not 1 <= len(self.profiles) <= _MOST_PROFILES:
            raise ValueError(f"give 1 to {_MOST_PROFILES} profiles, not {len(self.profiles)}")
        self._check_baselines(context)
        context.tally.measured.update((signal, "") for signal in TAPS)
        if calibration.on_two_wires(rig, context.specimens):
            air = context.offered.signals.get(self.ambient)
            is_temperature = air and parse_unit(air.unit).dimension == parse_unit("K").dimension
            if not is_temperature or isinstance(air, SpecimenSignal):
                message = "two-wire Pt100s are calibrated against the air; name its temperature as `ambient`"
                context.problems.error(self.at("ambient"), message)
        try:
            assigned = self._assign_profiles(rig, context.specimens)
        except InputError as error:
            context.problems.add(error)
            raise AlreadyReported from None
        for profile, leds_by_string in assigned:
            self._check_profile(context, profile, leds_by_string)

    def _check_baselines(self, scope: Scope) -> None:
        earlier = [signal for signal in ("light", "forward_voltage") if (signal, "") in scope.tally.measured]
        if earlier and _REFERENCE_TAKEN not in scope.tally.levels:
            message = f"{earlier[0]} is measured before the reference run, which must be the baseline"
            scope.problems.error(self.at(), f"{message}; give that `measure` a `tag`")
        scope.tally.levels[_REFERENCE_TAKEN] = 0.0

    def _check_profile(self, scope: Scope, profile: Profile, leds_by_string: LedsByString) -> None:
        rig = scope.rig(LedAgeingHardware)
        needed = rig.sensors.duration(
            [rig.sockets[led.position] for leds in leds_by_string.values() for led in leds]
        )
        if needed > profile.time_to_measure:
            scope.problems.error(
                profile.at("period" if profile.constant else "measure_at"),
                f"reading these LEDs takes {show_duration(needed)}, but the profile leaves "
                f"{show_duration(profile.time_to_measure)} for it; lengthen that part",
            )
        instant = max(profile.instant_after(0.0, self.lasting), profile.settled_instant(self.settle))
        if profile.constant is None and instant > self.lasting + EPSILON:
            message = f"these LEDs are first read after {show_duration(instant)}, when the step has ended"
            scope.problems.error(profile.at("period"), f"{message}; lengthen `for`, or shorten `period`")
        for string in leds_by_string:
            first = scope.tally.levels.setdefault(f"measuring {string.name}", profile.measuring_current)
            if first != profile.measuring_current:
                scope.problems.error(profile.at(), _other_current(string, first, profile))
                return

    def _assign_profiles(
        self, rig: LedAgeingHardware, specimens: Sequence[Specimen]
    ) -> list[tuple[Profile, LedsByString]]:
        """Return each profile that has LEDs, with its strings."""
        named: dict[str, list[str]] = {position: [position] for position in rig.sockets}
        for socket in rig.sockets.values():
            named.setdefault(socket.module, []).append(socket.position)
        chosen: dict[str, int] = {}
        for index, profile in enumerate(self.profiles):
            for name in profile.leds:
                if name not in named:
                    message = f"the bench has no module or position {name!r}; {suggest(name, named)}"
                    raise InputError(message, profile.at("leds"))
                for position in named[name]:
                    if chosen.setdefault(position, index) != index:
                        raise InputError(f"{position} is in two profiles; keep it in one", profile.at("leds"))
        rest = [index for index, profile in enumerate(self.profiles) if not profile.leds]
        if rest[1:]:
            message = "only one profile can take the rest of the LEDs; give this one its `leds`"
            raise InputError(message, self.profiles[rest[1]].at())
        assigned: list[tuple[Profile, LedsByString]] = [(profile, {}) for profile in self.profiles]
        for string, leds in rig.leds_by_string(specimens).items():
            own = {chosen.get(led.position, rest[0] if rest else -1) for led in leds}
            if len(own) > 1:
                message = f"{string.name} are in series, so they share one profile; name them all"
                raise InputError(message, self.profiles[max(own & {*chosen.values()})].at("leds"))
            if own == {-1}:
                raise InputError(f"no profile drives {string.name}; add one", self.at("profiles"))
            assigned[own.pop()][1][string] = leds
        return [share for share in assigned if share[1]]

    def duration(self, scope: Scope) -> Duration:
        scope.tally.levels["current"] = 0.0
        return Duration(self.lasting, math.inf)

    def remaining(self, frame: Frame, now: float, expected: float) -> float:
        return max(0.0, expected - now + frame.get("began", now))

    def reopen(self, frame: Frame) -> bool:
        return bool(frame["for"] < self.lasting)

    def describe(self) -> str:
        return f"age for {show_duration(self.lasting)}"

    async def run(self, run: RunContext[LedAgeingHardware], frame: Frame) -> None:
        rig = run.rig
        groups = [ProfileGroup(run, *share) for share in self._assign_profiles(rig, run.specimens)]
        frame["for"] = self.lasting
        await run.set("current", 0.0)
        if run.recall(memory.LED_LEADS) is None:
            await calibration.calibrate_leads(run, self.ambient, self.settle)
        if run.recall(memory.LED_REFERENCE) is None:
            await calibration.calibrate_reference(run, groups, self.settle)
        began = frame.setdefault("began", run.now())
        due = frame.setdefault("due", {})
        run.commit()
        run.stop_if_done()
        with phase(rig.machine, "running_test"):
            _require_reference_currents(run, groups)
            rig.stress.switch(True)
            await together([*map(partial(self._follow, began, due), groups)])
            await run.set("current", 0.0)

    async def _follow(self, began: float, due: dict[str, float], group: ProfileGroup) -> None:
        """Drive and read one group until the step ends.

        `due` has each group's next measuring instant, in seconds from `began`.
        """
        run, profile, end = group.run, group.profile, began + self.lasting
        group.current_seen_at = run.now()
        key = next(iter(group.leds_by_string)).name
        due.setdefault(key, profile.instant_after(0.0, self.lasting))
        settled = profile.settled_instant(run.now() - began + self.settle)
        if profile.constant is None:
            due[key] = max(due[key], settled)
        while due[key] <= self.lasting + EPSILON:
            await _play(group, began, began + max(due[key], settled))
            await take_round(group)
            due[key] = profile.instant_after(max(due[key], run.now() - began), self.lasting)
            _checkpoint(group)
        await _play(group, began, end)


async def _play(group: ProfileGroup, began: float, until: float) -> None:
    while (soon := group.run.now() + _check_interval(group)) < until - EPSILON:
        await group.play(began, soon)
        await check_lit_strings(group)
        _checkpoint(group)
    await group.play(began, until)


def _check_interval(group: ProfileGroup) -> float:
    """A young test is checked more often, so that an interruption can hide only a small share of its age."""
    if group.profile.constant is None:
        return _CURRENT_CHECK_INTERVAL  # a check would delay the edges of the profile
    return min(max(group.rig.stress.seconds() / 100, 1.0), _CURRENT_CHECK_INTERVAL)


def _checkpoint(group: ProfileGroup) -> None:
    group.rig.stress.switch(True)
    group.run.commit()
    group.run.stop_if_done()


def _other_current(string: SeriesString, first: float, profile: Profile) -> str:
    cause = describe_other_current(string.name, first, profile.measuring_current)
    return f"{cause}; keep {show(first * 1000, 'mA')} at the measuring instant"


def _require_reference_currents(run: RunContext[LedAgeingHardware], groups: Sequence[ProfileGroup]) -> None:
    """Abort if a resume has changed a measuring current. Less light at less current must not fail an LED."""
    reference = stored_references(run)
    for group in groups:
        for string, leds in group.leds_by_string.items():
            if (first := reference[leds[0].position]["amps"]) != group.profile.measuring_current:
                raise Abort(_other_current(string, first, group.profile))
