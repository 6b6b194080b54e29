"""The one way to the safe state, for the controller, the guardian and `hil safe`."""

import asyncio
from collections.abc import Iterable, Sequence

from instruments.channels import SafeAction
from instruments.driver import Driver

_RECONNECTING = 3.0


async def make_safe(drivers: Iterable[Driver], actions: Sequence[SafeAction]) -> dict[str, str]:
    """Apply the actions in order, and return the outputs that could not be confirmed, each with its cause.

    The next action waits for this one no longer than its `lead`, and only once for a slow instrument.
    """
    deadlines = {}
    for driver in drivers:
        driver.forget()
        # The instrument may have to finish its slowest reading first.
        slowest = max((signal.duration for signal in driver.signals.values()), default=0.0)
        deadlines[driver.name] = driver.settings.timeout + slowest + _RECONNECTING
    tasks, slow = [], set[str]()
    for action in actions:
        tasks.append(
            task := asyncio.create_task(
                _apply(action, max(action.deadline, deadlines.get(action.instrument, 0.0)))
            )
        )
        if action.instrument not in slow:
            await asyncio.wait([task], timeout=action.lead)
            if not task.done():
                slow.add(action.instrument)
    causes = await asyncio.gather(*tasks)
    return {action.output: cause for action, cause in zip(actions, causes, strict=True) if cause}


async def _apply(action: SafeAction, deadline: float) -> str:
    try:
        async with asyncio.timeout(deadline):
            await action.apply()
    except TimeoutError:
        return f"{action.instrument} did not confirm it within {deadline:g} s"
    except Exception as error:  # whatever one driver does, the others must still go safe
        return str(error) or type(error).__name__
    return ""


def describe_unconfirmed(unconfirmed: dict[str, str]) -> str:
    outputs = "; ".join(f"{output} ({cause})" for output, cause in unconfirmed.items())
    return f"the safe state is NOT confirmed for {outputs}; check the bench now, then run `hil safe`"
