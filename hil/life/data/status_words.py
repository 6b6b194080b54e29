"""The words for a unit that failed and for one that did not."""

from notation.problems import InputError, Place, Problems
from notation.tables.headings import key_of
from notation.tables.sheet import Column, Sheet

STATUS_NAMES = (
    *("status", "state", "state F or S", "F/S", "F or S", "censored", "censoring", "censor", "suspended"),
    *("event", "failed", "failure", "outcome", "result"),
)

_FAILED = ("f", "failed", "failure", "fail")
_UNFAILED = (
    *("s", "survived", "survivor", "suspended", "suspension", "censored", "right_censored", "unfailed"),
    *("not_failed", "running", "ok", "pass", "passed"),
)
# A reference specimen was never under test.
_MEANINGS = {**dict.fromkeys(_FAILED, True), **dict.fromkeys(_UNFAILED, False), "reference": None}
_TWO_WAYS = ("0", "1", "yes", "no", "y", "n", "true", "false")


def status_column(sheet: Sheet) -> Column | None:
    """The status column, found by its heading or else by its words.

    If it were missed, every survivor would count as failed.
    """
    if column := sheet.find(*STATUS_NAMES):
        return column
    for column in sheet.columns:
        if len(cells := set(column.cells)) <= 20:
            meanings = {_MEANINGS.get(key_of(cell)) for cell in cells if isinstance(cell, str)}
            if {True, False} <= meanings or (meanings == {False} and key_of(column.heading) != "unit"):
                return column
    return None


def failed_flags(
    sheet: Sheet, column: Column | None, failed: str | None, problems: Problems
) -> list[bool | None]:
    """Whether each row failed, or None for a row to leave out.

    `failed` is the value that means failed, for a column of codes such as 0 and 1.
    """
    if column is None:
        if failed is not None:
            raise InputError("--failed needs a column named status", sheet.place())
        return [True] * len(sheet)
    texts = column.texts()
    words = {text: _word(text) for text in dict.fromkeys(texts)}
    meanings = dict(_MEANINGS)
    if any(word in _FAILED for word in words.values()):
        meanings["c"] = False  # with F, C means "censored"; with only S, it could mean "complete"
    if failed is not None:
        meanings |= _settled(sheet, list(words.values()), _word(failed))
    for text, word in words.items():
        if word not in meanings:
            problems.error(sheet.place(texts.index(text)), f"{column.heading} {_doubt(text, word)}")
    return [meanings.get(words[text], False) for text in texts]


def _word(text: str) -> str:
    return text if text.startswith("-") else key_of(text.removesuffix(".0")) or text


def _settled(sheet: Sheet, words: list[str], failed: str) -> dict[str, bool]:
    """The meanings that --failed gives. One other value means survived, and a third stays an error."""
    others = [word for word in dict.fromkeys(words) if word and word != failed and word not in _MEANINGS]
    if len(others) > 1 and failed not in words:
        raise InputError(f"no row of {sheet.file} has the status {failed!r}", Place("--failed"))
    return {**dict.fromkeys(others[:1], False), failed: True}


def _doubt(text: str, word: str) -> str:
    if not text:
        return "is empty; write failed or survived"
    if word in _TWO_WAYS:
        return (
            f"{text!r} is ambiguous, since programs differ on whether it means failed or censored; "
            f"name the value that means failed, as in --failed {'1' if word.isdigit() else text}"
        )
    return (
        f"{text[:40]!r} is not known; write failed or survived (F or S), "
        "or name the value that means failed with --failed"
    )
