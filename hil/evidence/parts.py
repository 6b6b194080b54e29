"""The forms that evidence takes. They hold only text and plain numbers, so any page can show them."""

from dataclasses import dataclass, field
from typing import Literal

NOT_RECORDED = "was not recorded: the version of hil that ran this test did not keep it."


@dataclass
class Line:
    """A line, or the band between `low` and `high`. `x` is in seconds and rises, and None is a gap.

    Lines with the same `colour` belong together. The roles "samples" and "points" are drawn as dots.
    """

    label: str
    role: Literal["commanded", "tolerance", "measured", "samples", "points"]
    colour: int
    x: list[float]
    low: list[float | None]
    high: list[float | None]


@dataclass
class Drawing:
    """Lines in one unit against time. `notice` goes on the drawing itself, and `choices` name its levels."""

    title: str
    x_label: str
    unit: str
    end: float
    lines: list[Line]
    caption: str = ""
    notice: str = ""
    choices: list[str] = field(default_factory=list)


@dataclass
class Table:
    """`numbers` are the indexes of the columns with numbers, and `flagged` those of the rows to stress."""

    name: str
    head: list[str]
    numbers: list[int]
    rows: list[list[str]] = field(default_factory=list)
    flagged: list[int] = field(default_factory=list)

    def add(self, *cells: str, flagged: bool = False) -> None:
        self.flagged += [len(self.rows)] * flagged
        self.rows.append(list(cells))


@dataclass
class Listing:
    """The text of a file, exactly as a person wrote it."""

    name: str
    text: str


@dataclass
class Part:
    """One heading of the evidence. `cautions` limit what the result means, so a summary repeats them."""

    title: str
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    table: Table | None = None
    drawings: list[Drawing] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)


def sentence(text: str) -> str:
    """The text with a full stop. It gets a capital only if it cannot begin with a name."""
    text = text.strip().removesuffix(".") + "."
    is_plain = text.partition(" ")[0] in ("a", "an", "the", "it", "its", "no", "this", "some", "nothing")
    return text[0].upper() + text[1:] if is_plain else text


def difference_unit(unit: str) -> str:
    return "K" if unit == "°C" else unit
