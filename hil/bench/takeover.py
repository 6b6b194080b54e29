"""Makes a bench safe from outside its run, as far as other processes leave its instruments free."""

import asyncio
import dataclasses
import time
from typing import NoReturn

from hil.bench import connections
from hil.bench.bench import Bench
from hil.bench.locks import Holder, InstrumentLocks
from hil.bench.safe_state import make_safe
from hil.system.event_loop import new_event_loop
from hil.system.process_identity import Process
from instruments.channels import SafeAction
from instruments.errors import InstrumentError

_LOCK_WAIT = 0.25
# How long to wait for a holder that is not a run, such as `hil read` or another guardian.
# The shorter time is for one that cannot be looked at, which may be another user's run after all.
_PATIENCE, _SHORT_PATIENCE = 60.0, 2.0
_POLL = 0.1


def take_over(bench: Bench, ended: Process | None = None) -> dict[str, str]:
    """Make safe all that can be locked, and return the unconfirmed outputs, each with its cause.

    An instrument that another process holds is sent nothing. The exception is the `ended` process: one
    that is killed while stuck in the kernel keeps its locks, but can no longer use them.
    """
    locks, began = InstrumentLocks(bench), time.monotonic()

    def others(holders: dict[str, Holder]) -> dict[str, Holder]:
        return {name: holder for name, holder in holders.items() if not (ended and holder.seems_to_be(ended))}

    def may_let_go(holder: Holder) -> bool:
        return not holder.run and time.monotonic() - began < (
            _PATIENCE if holder.process else _SHORT_PATIENCE
        )

    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        unconfirmed: dict[str, str] | None = None
        while True:
            try:
                in_use = others(locks.acquire_free(None, _LOCK_WAIT))
                failed = runner.run(_make_rest_safe(bench, in_use))
            finally:
                locks.release()
            unconfirmed = {key: failed[key] for key in failed if unconfirmed is None or key in unconfirmed}
            brief = {name for name, holder in in_use.items() if may_let_go(holder)}
            while unconfirmed and brief:
                holders = others(locks.holders())
                if brief - holders.keys():
                    break
                brief = {name for name in brief if may_let_go(holders[name])}
                time.sleep(_POLL)
            else:
                return unconfirmed


async def _make_rest_safe(bench: Bench, in_use: dict[str, Holder]) -> dict[str, str]:
    causes = {name: holder.in_use(name) for name, holder in in_use.items()}
    links = {name: bench.drivers[name].link for name in causes}
    # An action of one instrument can use another, for example to confirm its result.
    for name, cause in causes.items():
        bench.drivers[name].link = _RefusingLink(cause)
    actions = [
        _refused(action, causes[action.instrument]) if action.instrument in causes else action
        for action in bench.safe_actions()
    ]
    try:
        return await make_safe(bench.drivers.values(), actions)
    finally:
        await connections.disconnect(bench)
        for name, link in links.items():
            bench.drivers[name].link = link


def _refused(action: SafeAction, cause: str) -> SafeAction:
    async def refuse() -> None:
        # The next action may depend on this time, as a valve does on the venting of its cylinder.
        await asyncio.sleep(action.lead)
        raise InstrumentError(cause)

    return dataclasses.replace(action, apply=refuse)


class _RefusingLink:
    """Stands in for the link to an instrument that another process holds."""

    def __init__(self, cause: str) -> None:
        self._cause = cause

    def __getattr__(self, name: str) -> NoReturn:
        raise InstrumentError(self._cause)
