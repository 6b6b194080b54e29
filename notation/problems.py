"""What is wrong with an input, and where."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

MAX_PROBLEMS = 200


@dataclass(frozen=True, slots=True)
class Place:
    """A file and a line, or the name of a command-line option."""

    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


@dataclass(frozen=True, slots=True)
class Problem:
    """One error or warning, and the place in the input that it is about."""

    place: Place
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place.file else self.message

    def as_json(self) -> dict[str, object]:
        return {"file": self.place.file, "line": self.place.line or None, "message": self.message}


class InputError(Exception):
    """Bad input. Nothing was energised. `problems` lists everything that was found."""

    def __init__(self, problems: str | Iterable[Problem], place: Place | None = None) -> None:
        self.problems = [Problem(place or Place(), problems)] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Problems:
    """Gathers errors and warnings, so that they can all be reported at once."""

    def __init__(self) -> None:
        self._errors: dict[Problem, None] = {}
        self._warnings: dict[Problem, None] = {}

    @property
    def errors(self) -> list[Problem]:
        return sorted(self._errors, key=lambda problem: (problem.place.file, problem.place.line))

    @property
    def warnings(self) -> list[Problem]:
        return list(self._warnings)

    def error(self, place: Place, message: str) -> None:
        self._errors[Problem(place, message)] = None
        if len(self._errors) >= MAX_PROBLEMS:
            raise InputError([*self.errors, Problem(Place(), f"stopped after {MAX_PROBLEMS} errors")])

    def warn(self, place: Place, message: str) -> None:
        self._warnings[Problem(place, message)] = None

    def add(self, error: InputError) -> None:
        self._errors.update(dict.fromkeys(error.problems))

    def raise_if_any(self) -> None:
        if self._errors:
            raise InputError(self.errors)


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that is most like `name`, or None if none is close."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    lower = name[:100].lower()
    near = [candidate for candidate in by_lower if lower in (candidate, candidate.partition(".")[2])]
    near = near or difflib.get_close_matches(lower, list(by_lower), 1, 0.7)
    return by_lower[near[0]] if near else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The likely fix for an unknown name, as the second half of an error message."""
    names = list(known)
    near = nearest(name, names)
    if near and near.lower() == name.lower():
        return f"upper and lower case matter: write {near!r}"
    if near:
        return f"did you mean {near!r}?"
    if not names:
        return "there are none to choose from"
    return "choose from " + ", ".join(names[:24]) + (", …" if len(names) > 24 else "")
