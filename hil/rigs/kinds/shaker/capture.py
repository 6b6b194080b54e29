"""Samples the force during a burst."""

import math
from typing import NamedTuple

from hil.rigs.parts.load_cell import LoadCell
from hil.rigs.wiring import Wiring
from hil.sequence.context import Abort
from instruments.roles.digitiser import Digitiser, Sampling

# With a prime number of samples over a few whole cycles, each sample falls on a different phase.
_SAMPLES, _CYCLES = 101, 4


class Window(NamedTuple):
    """The part of a burst that is sampled: `cycles` cycles, after `skipped` ones that still ring."""

    frequency: float
    skipped: int
    cycles: int
    sampling: Sampling

    @property
    def last_cycle(self) -> int:
        return self.skipped + self.cycles


class Capture(NamedTuple):
    """A burst's force samples, with the peak, the valley and the fundamental of the cycle fitted to them."""

    samples: list[float]
    peak: float = math.nan
    valley: float = math.nan
    amplitude: float = math.nan
    problem: str = ""


class Sampler:
    """Samples the load cell with one meter for each gauge. The generator's sync output starts them all."""

    def __init__(self, cell: LoadCell, settling: float, wiring: Wiring) -> None:
        self._cell = cell
        self._settling = settling
        ports = {name: port for name, port in cell.settings.inputs.items() if name in cell.record.columns}
        self._meters: dict[str, Digitiser] = {
            name: wiring.instrument(port, Digitiser) for name, port in ports.items()
        }

    def window(self, frequency: float, within: float = math.inf) -> Window:
        """Choose what to sample of a burst that has `within` cycles."""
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
        """Fetch the samples. A broken gauge aborts the run. If samples are missing, `problem` says why."""
        from hil.rigs.kinds.shaker.harmonics import fit_cycle  # imported late, because numpy is slow to load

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
