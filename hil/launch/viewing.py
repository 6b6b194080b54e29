"""Who is told of a run's progress."""

from hil.launch import detach
from hil.launch.conduct import Observer
from hil.terminal.view import following


def viewing(progress: bool) -> tuple[Observer, ...]:
    if not progress:
        return ()
    return (detach.announcing if detach.is_detached() else following,)
