"""The generator, amplifier and shaker, and the loop that holds a static force."""

import asyncio
import math
from collections.abc import Awaitable, Callable

from hil.rigs.kinds.shaker.breakage import LostForce
from hil.rigs.kinds.shaker.settings import ShakerSettings
from hil.rigs.output_guard import OutputGuard
from hil.rigs.parts.load_cell import LoadCell
from hil.rigs.wiring import Wiring
from hil.sequence.context import Abort
from instruments.channels import Reading
from instruments.roles.burst_generator import BurstGenerator
from instruments.roles.generator import Waveform
from notation.units import show

# The force counts as lost if the gain is below these shares of the bench's value or of the measured one.
LEAST_OF_STATED_GAIN, LEAST_OF_MEASURED_GAIN = 0.25, 0.5

_HALVINGS = 5
_TRIMS = 6
_READ_TRIES, _READ_PAUSE = 5, 1.0
# In newtons. A smaller force is too noisy to give the gain.
_LEAST_FORCE_FOR_GAIN = 1.0
_CHECKING_FORCE, _LEAST_OF_MOVE = 2.0, 0.5
_FIRST_SHARE, _GROWTH = 0.25, 3.0


class Actuator:
    """Sets the shaker's drive voltage, and holds a static force in closed loop with the load cell.

    Hold the lock `moving` while the force changes. The gauges are read one after another, so a reading in
    that time would show them as disagreeing.
    """

    def __init__(self, settings: ShakerSettings, cell: LoadCell, wiring: Wiring, guard: OutputGuard) -> None:
        self.settings = settings
        self.generator: BurstGenerator = wiring.instrument(settings.drive, BurstGenerator)
        self.channel = wiring.claim(settings.drive)
        self.moving = asyncio.Lock()
        self.move_time = (_HALVINGS + 1) * settings.drive.settling + cell.duration
        self.overshoot = 0.0  # the newtons by which a move may ring past its end
        self._cell = cell
        self._check_drive = guard.checker("shaker drive", "V", settings.drive.max)
        self.reset()

    def reset(self) -> None:
        """Forget the measured gains, because someone may have touched the specimen in the meantime."""
        self.force = 0.0
        self.waveform = Waveform("sine", 10.0, self.generator.least_amplitude, 0.0)
        self._cycles = 1
        self._gains: dict[bool, float] = {}  # by whether the force is positive
        self._largest_force = 0.0

    def gain(self, force: float) -> float:
        """Newtons per volt. A board need not be equally stiff both ways."""
        return self._gains.get(force > 0) or self._gains.get(force <= 0) or self.settings.drive.gain

    async def arm(self, waveform: Waveform, cycles: int) -> None:
        waveform = waveform._replace(
            amplitude=max(round(waveform.amplitude, 3), self.generator.least_amplitude),
            offset=round(waveform.offset, 3),
        )
        self._require_drive(abs(waveform.offset) + waveform.amplitude / 2)
        await self.generator.arm(self.channel, waveform, cycles)
        self.waveform, self._cycles = waveform, cycles

    async def tare(self) -> None:
        async with self.moving:
            await self._read_valid(self._cell.tare)

    async def set_force(self, force: float) -> None:
        self.force = 0.0  # on the way, no force is held, so none can be lost
        if force == 0:
            async with self.moving:
                await self._move_to(0.0)
                await self._read_valid(self._cell.tare)
        else:
            # The stated gain is only a guess, so a new force is approached in measured stages.
            while abs(force) > max(_GROWTH * self._largest_force, 1.5 * _LEAST_FORCE_FOR_GAIN):
                stage = max(_GROWTH * self._largest_force, _FIRST_SHARE * abs(force), _LEAST_FORCE_FOR_GAIN)
                await self._measure_at(math.copysign(stage, force) / self.gain(force))
                self._largest_force = stage
            await self._settle_on(force)
            self._largest_force = max(self._largest_force, abs(force))
        self.force = force

    async def kept_gain(self) -> float:
        """After a burst, move the force a little and back. The caller must hold `moving`.

        Return the static gain as a share of the last one: 0 if the force did not follow, NaN if it is unread.
        A reading at rest would not do, because a drive that is stuck there gives the right force.
        """
        rest, force = self.waveform.offset, self._checking_force()
        gain, side = self.gain(force), force > 0
        volts, before = force / gain, self._gains.get(side)
        at_rest, move = rest * self.gain(self.force), (volts - rest) * gain
        await self._move_to(volts)
        moved = await self._cell.quick_force()
        await self._move_to(rest)
        if moved.problem:
            return math.nan
        has_followed = True
        if not before or (moved.value - at_rest) / move < _LEAST_OF_MOVE:
            # The force at rest was only predicted, and the gain may have changed.
            if (back := await self._cell.quick_force()).problem:
                return math.nan
            self.refuse_over_force(moved.value, back.value)
            has_followed = (moved.value - back.value) / move >= _LEAST_OF_MOVE
        if not has_followed:
            return 0.0
        await self._learn_gain(volts, moved.value)
        return self.gain(force) / before if before else 1.0

    def _checking_force(self) -> float:
        """A force near the one that is set, and large enough to give the gain.

        It is the smaller one if possible, so that a board that softens cannot hide a stuck drive.
        """
        size, most = abs(self.force), self.settings.max_force
        if size >= _CHECKING_FORCE + _LEAST_FORCE_FOR_GAIN:
            size = max(size - _CHECKING_FORCE, _CHECKING_FORCE)
        elif (larger := max(size + _LEAST_FORCE_FOR_GAIN, _CHECKING_FORCE)) <= most:
            size = larger
        else:
            size = -min(_CHECKING_FORCE, most)
        return size * math.copysign(1.0, self.force)

    async def read_force(self) -> Reading:
        """Read the static force that is set. Raise LostForce if most of it has gone."""
        async with self.moving:
            reading, force = await self._cell.force(), self.force
        if abs(force) >= _LEAST_FORCE_FOR_GAIN and reading.value / force < LEAST_OF_MEASURED_GAIN:
            await self.generator.is_bursting(self.channel)  # it raises if the generator is the cause
            seen = f"the load cell shows {reading.value:.2f} N, not {show(force, 'N')}"
            raise LostForce(f"loss of force: {seen}", sudden=True)
        return reading

    def refuse_over_force(self, *forces: float) -> None:
        worst, limit = max(forces, key=abs), self.settings.trips_at
        if abs(worst) > limit:
            raise Abort(
                f"over-force: the load cell shows {worst:.1f} N, and the rig trips at ±{show(limit, 'N')}"
            )

    async def _settle_on(self, force: float) -> None:
        volts = force / self.gain(force)
        for _ in range(_TRIMS):
            error = force - await self._measure_at(volts)
            if abs(error) <= self.settings.drive.tolerance:
                return
            volts += error / self.gain(force)
        raise Abort(
            f"the force does not settle at {show(force, 'N')}: it is {-error:+.2f} N off; "
            "check the linkage for play, or raise the drive's `tolerance` or `settling`"
        )

    async def _measure_at(self, volts: float) -> float:
        """Move the drive to `volts`, and return the measured force. It also updates the gain."""
        async with self.moving:
            await self._move_to(volts)
            force = await self._read_valid(self._cell.force)
        await self._learn_gain(volts, force)
        return force

    async def _learn_gain(self, volts: float, force: float) -> None:
        self.refuse_over_force(force)
        stated, side = self.settings.drive.gain, volts * self.settings.drive.gain > 0
        expected = volts * self.gain(volts * stated)
        if abs(expected) >= _LEAST_FORCE_FOR_GAIN * (1 - 1e-9):
            gain = force / volts
            if gain / stated < LEAST_OF_STATED_GAIN or (
                side in self._gains and force / expected < LEAST_OF_MEASURED_GAIN
            ):
                await self.generator.is_bursting(self.channel)  # it raises if the generator is the cause
                seen = f"{volts:.2f} V gives {force:.2f} N, not {expected:.2f} N"
                if gain / stated < -LEAST_OF_STATED_GAIN:
                    if self._gains:  # the force has gone the right way, so the sign is right
                        raise Abort(
                            f"the force does not follow the drive: {seen}; "
                            "check whether the amplifier or the generator is stuck"
                        )
                    raise Abort(
                        f"the force goes the wrong way: {seen}; change the sign of the drive's `gain`"
                    )
                raise LostForce(f"loss of force: {seen}", sudden=force / expected < LEAST_OF_MEASURED_GAIN)
            self._gains[side] = gain

    async def _move_to(self, volts: float) -> None:
        """Move the drive to `volts` in steps that each cover half of the remaining way.

        The ringing after a step is no larger than the step, so the force stays within `overshoot`.
        """
        drive = self.settings.drive
        self._require_drive(abs(volts) + self.generator.least_amplitude / 2)
        start = self.waveform.offset
        gaps = [(volts - start) / 2**halving for halving in range(1, _HALVINGS + 1)]
        allowed = max(drive.tolerance, self.overshoot)
        for gap in [*(gap for gap in gaps if abs(2 * gap * drive.gain) > allowed), 0.0]:
            # The idle amplitude is kept if it fits, because a change switches the attenuator's relays.
            room = max(2 * (drive.max - abs(volts - gap)) - 0.004, 0.0)
            amplitude = min(self.waveform.amplitude, room)
            await self.arm(self.waveform._replace(amplitude=amplitude, offset=volts - gap), self._cycles)
            await asyncio.sleep(drive.settling)

    def _require_drive(self, volts: float) -> None:
        """Pass the output guard, after a check of the limit whose message names the likely causes."""
        most = self.settings.drive.max
        if volts > most + 1e-9:
            raise LostForce(
                f"the force would need {volts:.2f} V, beyond the drive's max of {show(most, 'V')}, "
                "so the board has softened or the amplifier's gain is too low"
            )
        self._check_drive(volts)

    async def _read_valid(self, read: Callable[[], Awaitable[Reading]]) -> float:
        for _ in range(_READ_TRIES - 1):
            if not (reading := await read()).problem:
                return reading.value
            await asyncio.sleep(_READ_PAUSE)
        if (reading := await read()).problem:
            raise Abort(f"load cell: {reading.problem}")
        return reading.value
