"""SCPI as an instrument reads it: messages, headers and parameters."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]+)?)\s*([A-Z]*)")
_SUFFIXES = {"KHZ": 1e3, "MHZ": 1e6, "MV": 1e-3, "MA": 1e-3, "MS": 1e-3, "US": 1e-6, "KOHM": 1e3, "MOHM": 1e6}
_SUFFIXES |= dict.fromkeys(("", "HZ", "V", "A", "S", "OHM", "VPP"), 1.0)
_PART = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_ARGUMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|\([^)]*\)|[^,])+""")
_NODE = re.compile(r"(\[?):?([*A-Za-z]+)(#?):?\]?")

_TEXTS = {
    -104: "Data type error",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -211: "Trigger ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data stale",
    -350: "Error queue overflow",
}


class ScpiError(Exception):
    """An error for the instrument's error queue, with its SCPI code."""

    def __init__(self, code: int, text: str = "") -> None:
        self.code = code
        self.text = text or _TEXTS[code]


class Part(NamedTuple):
    """One command of a message, with its header in capitals and from the root."""

    header: str
    arguments: list[str]


def split(message: str) -> list[Part]:
    parts, path = [], ""
    for text in _PART.findall(message):
        if not (words := text.split(None, 1)):
            continue
        header = words[0].upper()
        if header.lstrip(":").startswith("*"):
            header = header.lstrip(":")
        else:
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        parts.append(
            Part(header, [found.strip() for found in _ARGUMENT.findall(words[1])] if words[1:] else [])
        )
    return parts


def short(keyword: str) -> str:
    return keyword.rstrip("abcdefghijklmnopqrstuvwxyz")


def match(pattern: str, header: str) -> int | None:
    """The header's numeric suffix (1 if it has none), if it fits a pattern like `[SOURce#:]VOLTage?`."""
    if pattern.endswith("?") != header.endswith("?"):
        return None
    return _match(_NODE.findall(pattern), header.removesuffix("?").split(":"), 1)


def _match(nodes: Sequence[tuple[str, str, str]], words: Sequence[str], suffix: int) -> int | None:
    if not nodes:
        return None if words else suffix
    optional, keyword, numbered = nodes[0]
    if words:
        word = words[0].rstrip("0123456789") if numbered else words[0]
        if word in (keyword.upper(), short(keyword)):
            digits = words[0][len(word) :][:9]
            if (found := _match(nodes[1:], words[1:], int(digits) if digits else suffix)) is not None:
                return found
    return _match(nodes[1:], words, suffix) if optional else None


def argument(arguments: Sequence[str], index: int = 0) -> str:
    if index >= len(arguments):
        raise ScpiError(-109)
    return arguments[index].upper()


def number(text: str, low: float = -math.inf, high: float = math.inf, default: float | None = None) -> float:
    """MIN, MAX and DEF are resolved, but the range is not enforced: some instruments clamp instead."""
    if (
        (found := _NUMBER.fullmatch(text))
        and found[2] in _SUFFIXES
        and math.isfinite(value := float(found[1]))
    ):
        return value * _SUFFIXES[found[2]]
    for keyword, named in (
        ("MINimum", low),
        ("MAXimum", high),
        ("DEFault", low if default is None else default),
    ):
        if text in (keyword.upper(), short(keyword)) and math.isfinite(named):
            return named
    raise ScpiError(-104)


def within(text: str, low: float, high: float, default: float | None = None) -> float:
    value = number(text, low, high, default)
    if not low <= value <= high:
        raise ScpiError(-222)
    return value


def boolean(text: str) -> bool:
    return text == "ON" if text in ("ON", "OFF") else number(text) != 0


def choice(text: str, *keywords: str) -> str:
    """The short form of the keyword that `text` spells."""
    for keyword in keywords:
        if text.strip("\"'") in (keyword.upper(), short(keyword)):
            return short(keyword)
    raise ScpiError(-224)


def channel_list(text: str, valid: Sequence[int]) -> list[int]:
    """`(@101,105:110)`. A range skips channels that do not exist, but its ends must."""
    if not re.fullmatch(r"\(@[0-9:,\s]{0,4000}\)", text):
        raise ScpiError(-104)
    channels = []
    for item in filter(str.strip, text[2:-1].split(",")):
        first, _, last = item.strip().partition(":")
        if not (first.isdigit() and (last or first).isdigit()):
            raise ScpiError(-104)
        if int(first) not in valid or int(last or first) not in valid:
            raise ScpiError(-222)
        channels += (
            [channel for channel in valid if int(first) <= channel <= int(last)] if last else [int(first)]
        )
    return channels


def real(value: float) -> str:
    return f"{value if -1e37 < value < 1e37 else math.copysign(9.9e37, value):+.8E}"
