"""Sorts a signal's series into the lines of its plot, and reads each line at the detail that it needs."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hil.record import thinning
from hil.record.readings import Series
from hil.record.thinning import AXES, BLOCK, BLOCKS_AT_ONCE, COUNT, SpanReader, Spans
from hil.web.columns import COLUMNS

_MAIN_SOURCES = ("measure", "monitor")
_MOST_MAIN_LINES, _MOST_OTHER_LINES = 8, 3
# A block is drawn from its summary if it is no wider than this many columns.
_COARSEST = 3


@dataclass(frozen=True)
class Line:
    """The readings of one specimen, tag and source. A specimen or tag of None means the range over all."""

    specimen: str | None
    tag: str | None
    source: str
    series: Sequence[Series]

    @property
    def key(self) -> tuple[str | None, ...]:
        return self.specimen, self.tag, self.source

    @property
    def is_range(self) -> bool:
        return self.specimen is None or self.tag is None


def into_lines(series: Sequence[Series]) -> list[Line]:
    """The lines of one signal's plot. Those of the main source come first."""
    sources = dict.fromkeys(one.source for one in series)
    main = next((source for source in (*_MAIN_SOURCES, *sources) if source in sources), None)
    return [
        line
        for source in sorted(sources, key=lambda source: source != main)
        for line in _lines_of_source(
            [one for one in series if one.source == source],
            _MOST_MAIN_LINES if source == main else _MOST_OTHER_LINES,
        )
    ]


def _lines_of_source(series: Sequence[Series], most: int) -> list[Line]:
    """A line for each specimen and tag. If that is more than `most`, one for each tag, or one for all."""
    source = series[0].source
    for by_specimen in (True, False):
        groups: defaultdict[tuple[str | None, str], list[Series]] = defaultdict(list)
        for one in series:
            groups[one.specimen if by_specimen else None, one.tag].append(one)
        if len(groups) <= most:
            return [Line(specimen, tag, source, members) for (specimen, tag), members in groups.items()]
    return [Line(None, None, source, series)]


@dataclass
class SummaryCache:
    """A line's summaries of the first `blocks` blocks. A full block never changes, so each is read once."""

    blocks: int = 0
    spans: Spans = field(default_factory=thinning.no_spans)

    def extend(self, reader: SpanReader, line: Line, deadline: float) -> None:
        """Read more summaries, until all are read or the deadline has passed."""
        while self.blocks < reader.full_blocks:
            upto = min(reader.full_blocks, self.blocks + BLOCKS_AT_ONCE)
            more = reader.block_totals(line.series, range(self.blocks, upto))
            self.spans, self.blocks = np.concatenate((self.spans, more)), upto
            if time.monotonic() > deadline:
                return

    def refined(self, reader: SpanReader, line: Line, axis: str, start: float, end: float) -> Spans:
        """The spans from `start` to `end`, with the readings themselves where a block is too coarse."""
        first, last = AXES[axis]
        spans = thinning.within(self.spans, axis, start, end)
        coarse = spans[:, last] - spans[:, first] > _COARSEST * (end - start) / COLUMNS
        # A spike beyond the edge of the plot must not appear inside it.
        coarse |= (spans[:, first] < start) | (spans[:, last] > end)
        if spans[:, COUNT].sum() <= COLUMNS:
            coarse |= spans[:, COUNT] > 1
        blocks = spans[coarse, BLOCK].astype(int).tolist()
        return np.concatenate((spans[~coarse], reader.readings(line.series, blocks)))
