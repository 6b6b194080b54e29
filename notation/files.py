"""Reads text however an editor or a spreadsheet saved it, and writes files whole or not at all."""

import codecs
import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from notation.problems import InputError, Place

MAX_FILE_BYTES = 1_000_000
# A process that is killed while it writes leaves a file with this suffix behind.
DRAFT_SUFFIX = ".part"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages look like when read as Windows-1252: runs of odd characters, or their °C and Ω.
_NOT_WESTERN = re.compile("[^\\x00-\\x7f\\xa0…–—]{4}|¡[ãÆ]C|¦¸|¥Ø|ƒ¶|[0-9 :] ?[mk]?Ù(?![A-Za-z])")
# UTF-8 sequences, which show that a file is UTF-8 even if some of its bytes are not.
_PART_UTF8 = re.compile(rb"[\xc2\xc3\xce][\x80-\x9f\xa1-\xbf]")
_INVISIBLE = str.maketrans(
    {**dict.fromkeys("\u00a0\u2007\u2009\u202f", " "), **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a")}
)


def read_text(path: str | os.PathLike[str], *, limit: int = MAX_FILE_BYTES, name: str = "") -> str:
    """The text of a file of at most `limit` bytes. Errors call the file `name`, or else by its path."""
    place = Place(name or os.fspath(path))
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder; name a file", place)
        if file.exists() and not file.is_file():
            raise InputError("this is not an ordinary file", place)
        with file.open("rb") as stream:
            data = stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError("no such file; check the name and the folder", place) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", place) from None
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB", place)
    return decode(data, place)


def decode(data: bytes, place: Place) -> str:
    """The text of these bytes, with uniform line ends and with no invisible characters.

    Bytes that are not Unicode are read as Windows-1252.
    """
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _PART_UTF8.search(data):
                where = Place(place.file, data.count(b"\n", 0, error.start) + 1)
                raise InputError("this line is not UTF-8, as the rest is; type it again", where) from None
            continue
        if encoding == "cp1252" and (foreign := _NOT_WESTERN.search(text)):
            where = Place(place.file, text.count("\n", 0, foreign.start()) + 1)
            raise InputError("the code page of this text is not recognised; save the file as UTF-8", where)
        if "\0" not in text:
            return (
                text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").translate(_INVISIBLE)
            )
    raise InputError("this is not a text file; save it as UTF-8", place)


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return (encoding,)
    return ("utf-8", "cp1252")


@contextlib.contextmanager
def write_atomically(path: Path) -> Iterator[Path]:
    """Yield a draft file to write, and rename it to `path` if the block ends without an error.

    A reader therefore sees the old file or the whole new one. The folder must exist.
    """
    draft = path.with_name(f".{os.urandom(6).hex()}{DRAFT_SUFFIX}")
    try:
        yield draft
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
