"""The run's one cycle counter."""

from hil.engine.journal import Journal


class Cycles:
    """Counts the cycles that were applied, and apart from them those that may have been."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._progress = journal.progress

    def begin(self) -> None:
        self._progress.in_cycle = True

    def announce(self, count: int) -> None:
        """Put on disk that an instrument is about to apply this many cycles by itself."""
        self._progress.in_flight = count
        self._journal.commit(sync=True)

    def count(self, count: int, uncertain: int = 0) -> None:
        progress = self._progress
        progress.cycles += count
        progress.uncertain += uncertain
        progress.in_cycle = False
        if uncertain:
            message = f"{uncertain} cycles may or may not have been applied; the lives carry these bounds"
            self._journal.event(
                "cycles_uncertain", count=uncertain, total=progress.uncertain, message=message
            )
        # A cycle that drove nothing since the last commit can be repeated after a crash without harm.
        if self._journal.has_written or progress.in_flight:
            progress.in_flight = 0
            self._journal.commit()

    def count_abandoned(self) -> None:
        """After an interruption, count as uncertain the cycles that were announced and never counted."""
        if self._progress.in_flight:
            self.count(0, self._progress.in_flight)
