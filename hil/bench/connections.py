"""Opens and closes a bench's instruments, all at once, so that a dead one delays no other."""

import asyncio

from hil.bench.bench import Bench
from instruments.driver import Driver
from instruments.errors import InstrumentError
from notation.problems import InputError, Problem


async def connect(bench: Bench) -> None:
    """Identify every instrument, and compare it with the calibration records. Nothing is set."""
    await _each(bench, "connect")
    bench.traceability.check_instruments(bench.drivers)


async def set_up(bench: Bench) -> None:
    await _each(bench, "set_up")


async def disconnect(bench: Bench) -> None:
    await asyncio.gather(*(driver.close() for driver in bench.drivers.values()), return_exceptions=True)


async def _each(bench: Bench, method: str) -> None:
    async def one(driver: Driver) -> Problem | None:
        try:
            await getattr(driver, method)()
        except InstrumentError as error:
            return Problem(driver.settings.at("resource"), str(error))
        return None

    if problems := [*filter(None, await asyncio.gather(*map(one, bench.drivers.values())))]:
        raise InputError(problems)
