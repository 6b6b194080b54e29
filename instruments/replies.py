"""Strict parsing of replies. A doubtful reply raises BadReply, and never becomes a number."""

import math
import re
from functools import lru_cache

from instruments.channels import Reading
from instruments.errors import BadReply

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"\s*{NUMBER}\s*")
_WORDS = {"INF": 9.9e37, "+INF": 9.9e37, "-INF": -9.9e37, "NINF": -9.9e37, "NAN": 9.91e37}
_ERROR = re.compile(r"\s*([+-]?[0-9]{1,9})\s*(?:[,;].*)?", re.DOTALL)
_WORD = re.compile(r"[\w .:,+\-/()]+", re.ASCII)
_OVERLOAD = 9e37


def number(reply: str) -> float:
    if _NUMBER.fullmatch(reply):
        return float(reply)
    if (word := reply.strip().upper()) in _WORDS:
        return _WORDS[word]
    raise BadReply(f"expected a number, but the reply was {reply[:60]!r}")


def is_number(reply: str) -> bool:
    return _NUMBER.fullmatch(reply) is not None


def reading(reply: str, *, overload_is_open: bool = False) -> Reading:
    """A measured value. SCPI's 9.9E37 is an overload, and 9.91E37 is no value at all."""
    value = float(reply) if _NUMBER.fullmatch(reply) else number(reply)
    if -_OVERLOAD < value < _OVERLOAD:
        return Reading(value)
    if math.isclose(abs(value), 9.91e37, rel_tol=1e-4):
        return Reading.invalid("the instrument has no value (9.91E37)")
    return Reading(math.inf) if overload_is_open and value > 0 else Reading.invalid("overload")


def is_error(reply: str) -> bool:
    """Whether a reply from the error queue holds an error."""
    if match := _ERROR.fullmatch(reply):
        return int(match[1]) != 0
    raise BadReply(f"expected an entry of the error queue, but the reply was {reply[:60]!r}")


def agrees(reply: str, wanted: float | str, tolerance: float = 0.0) -> bool:
    """Whether a setting read back is the one that was sent. `SIN` agrees with `SINusoid`, `ON` with `1`."""
    if isinstance(wanted, str):
        got, sent = (_canonical(word) for word in (reply, wanted))
        if got != sent and not _WORD.fullmatch(got):
            raise BadReply(f"expected {wanted!r}, but the reply was {reply[:60]!r}")
        return got == sent or (got.isalpha() and len(got) >= 3 and sent.startswith(got))
    return math.isclose(number(reply), wanted, rel_tol=1e-5, abs_tol=tolerance)


@lru_cache(maxsize=256)
def _canonical(word: str) -> str:
    word = word.strip().strip("\"'").upper()
    return f"{float(word):g}" if _NUMBER.fullmatch(word) else {"ON": "1", "OFF": "0"}.get(word, word)
