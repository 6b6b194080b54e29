"""The headings of columns: how their names are compared, and which unit they state."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

_BRACKETS = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]")


def key_of(name: str) -> str:
    """The form in which names are compared: `Time (h)` and `TIME_H` both give `time_h`."""
    plain = unicodedata.normalize("NFKC", name[:200]).casefold()
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<![^\W_])deg ?(?=[cf]\b)", "", plain)))


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit of `Force (kN)` or `force [N]`. Without brackets, the unit is empty."""
    match = _BRACKETS.fullmatch(heading[:200])
    return (match[1], match[2].strip()) if match and match[1] else (heading, "")


def ends_in_brackets(text: str) -> bool:
    return bool(_BRACKETS.fullmatch(text[:200]))


@dataclass(frozen=True)
class HeadingUnits:
    """The units that one kind of table may state in a heading without brackets, as in `force_N`.

    Each kind lists its own, because a word such as the `a` of `board_a` is often not a unit.
    `spellings` gives the unit for each word, and its words are in the form of `key_of` unless `match_case`
    is set. The unit is the last word of the heading, or with `anywhere` any word: `cycles to failure`.
    """

    spellings: Mapping[str, str]
    match_case: bool = False
    anywhere: bool = False

    @classmethod
    def of(cls, units: Iterable[str]) -> "HeadingUnits":
        """These units, in any letter case."""
        return cls({key_of(unit): unit for unit in units})

    def unit_of(self, heading: str) -> str:
        """The unit in the heading's brackets, or else in its words. It is empty if there is none."""
        return split_unit(heading)[1] or self.in_words(heading)

    def in_words(self, heading: str) -> str:
        """The listed unit that a word of the heading spells, or an empty text."""
        words = (heading if self.match_case else key_of(heading)).split("_")
        candidates = words if self.anywhere else words[1:][-1:]
        return next((self.spellings[word] for word in candidates if word in self.spellings), "")

    def headings(self, *names: str) -> list[str]:
        """Each name alone, and then with each unit after it."""
        return [*names, *(f"{name}_{word}" for name in names for word in self.spellings)]
