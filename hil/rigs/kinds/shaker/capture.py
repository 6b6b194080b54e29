"""Samples the force during a burst. Each gauge has its own meter, and the generator's sync starts all."""

import math
from typing import NamedTuple

from hil.rigs.parts.load_cell import LoadCell
from hil.rigs.wiring import Wiring
from hil.sequence.context import Abort
from instruments.roles.digitiser import Digitiser, Sampling

# A prime number of samples over a few whole cycles falls on as many different phases.
_SAMPLES, _CYCLES = 101, 4


class Window(NamedTuple):
    """The `cycles` that are sampled, after `skipped` ones in which the start's ringing dies."""

    frequency: float
    skipped: int
    cycles: int
    sampling: Sampling

    @property
    def last_cycle(self) -> int:
        return self.skipped + self.cycles


class Capture(NamedTuple):
    """The peak, the valley and the fundamental's amplitude are those of the fitted cycle."""

    samples: list[float]
    peak: float = math.nan
    valley: float = math.nan
    amplitude: float = math.nan
    problem: str = ""


class Sampler:
    def __init__(self, cell: LoadCell, settling: float, wiring: Wiring) -> None:
        self._cell = cell
        self._settling = settling
        ports = {name: port for name, port in cell.settings.inputs.items() if name in cell.record.columns}
        self._meters: dict[str, Digitiser] = {
            name: wiring.instrument(port, Digitiser) for name, port in ports.items()
        }

    def window(self, frequency: float, within: float = math.inf) -> Window:
        """What to sample of a burst of `within` cycles."""
        least = max((meter.least_interval for meter in self._meters.values()), default=0.0)
        cycles = int(min(max(_CYCLES, math.ceil(_SAMPLES * least * frequency)), within))
        count = min(_SAMPLES, int(cycles / frequency / least + 1e-9))
        while math.gcd(count, cycles) > 1:
            count -= 1
        skipped = int(min(math.ceil(self._settling * frequency - 1e-9), within - cycles))
        delay, interval = round(skipped / frequency, 6), round(cycles / frequency / count, 6)
        return Window(frequency, skipped, cycles, Sampling(self._cell.range, delay, interval, count))

    async def expect(self, window: Window) -> None:
        for meter in self._meters.values():
            await meter.expect(window.sampling)

    async def collect(self, window: Window) -> Capture:
        """A broken gauge aborts. Samples that are merely missing give a capture with a `problem`."""
        from hil.rigs.kinds.shaker.harmonics import fit_cycle  # numpy

        volts = {}
        for name, meter in self._meters.items():
            samples = await meter.collect(window.sampling)
            if samples is None:
                return Capture(
                    [], problem=f"{meter.name} has no samples; check the cable from the generator's sync"
                )
            if math.isnan(sum(samples)):
                return Capture([], problem=f"{meter.name} is overloaded")
            volts[name] = samples
        forces = self._cell.convert(volts)
        if forces.problems:
            raise Abort(f"load cell: {next(iter(forces.problems.values()))}")
        aperture = max(meter.sampling_aperture for meter in self._meters.values())
        cycle = fit_cycle(
            forces.axial, window.sampling.interval * window.frequency, aperture * window.frequency
        )
        return Capture(forces.axial.tolist(), *cycle)
