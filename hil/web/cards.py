"""Makes the cards that summarise a run or a bench. Their data is validated here, so a page can trust it."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from hil.record.alarms import is_alarm
from hil.record.status import Outcome
from notation.problems import InputError

# A checked `_Status` and a checked `_Event`, as the JSON objects that a page gets.
Card = dict[str, Any]
EventLine = dict[str, Any]

_MOST_LETTERS = 5000
# As in "/lab/tests/fr4.yaml:14: interlock on…", where the folders leave no room for the cause.
_FOLDERS = re.compile(r"^(?:(?:[A-Za-z]:)?[\\/][^:]*|[^:\s]*)[\\/](?=[^\\/:]+\.ya?ml:\d+: )")

_Message = Annotated[str, AfterValidator(lambda text: _FOLDERS.sub("", text[:_MOST_LETTERS]))]


class _Checked(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Prompt(_Checked):
    number: int
    text: str
    choices: list[str]


class _Value(_Checked):
    value: float | Literal["inf"] | None
    unit: str = ""
    problem: str | None = None
    age_s: float | None = None


class _Event(_Checked):
    seq: int
    time: str
    type: str
    elapsed_s: float | None = None
    cycle: int | None = None
    message: _Message = ""


class _Status(_Checked):
    state: Literal[Outcome, "offline"]
    run_id: str = ""
    name: str = ""
    bench: str = ""
    simulated: bool = False
    reason: _Message = ""
    safe: bool = False
    silent: bool = False
    rig_state: str | None = None
    preparing: bool = False
    step: str = ""
    step_at: str = ""
    progress: float | None = None
    remaining_s: float | None = None
    elapsed_s: float | None = None
    cycles: int = 0
    cycles_at_most: int = 0
    caveats: list[_Message] = []
    counts: dict[str, int] = {}
    prompt: _Prompt | None = None
    outputs: dict[str, str] = {}
    values: dict[str, _Value] = {}
    last_alarm: _Event | None = None
    heard: float | None = None


class _About(_Checked):
    description: str | None = None
    rig: str = ""
    started: str = ""
    states: list[str] = []
    parameters: dict[str, str] = {}


def status_card(key: str, status: object) -> Card:
    card = _Status.model_validate(status).model_dump()
    if card.pop("silent"):
        card["state"] = "silent"
    return {"id": key, **card}


def description(about: object) -> dict[str, Any]:
    return _About.model_validate(about).model_dump()


def error_card(key: str, name: str, cause: str) -> Card:
    return {"id": key, "state": "error", "name": name, "reason": cause[:500]}


def event_line(event: Any) -> EventLine:
    line = _Event.model_validate(event).model_dump()
    message = line["message"] or str(event.get("state", ""))
    if line["type"] == "note" and event.get("origin"):
        message = f"{message} ({event['origin']})"
    return {**line, "message": message[:_MOST_LETTERS], "alarm": is_alarm(event)}


def cause_of(error: Exception) -> str:
    """The cause of an error in one line, without any path of this machine."""
    if isinstance(error, InputError):
        return error.problems[0].message
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return ": ".join(filter(None, (".".join(map(str, first["loc"])), first["msg"].lower())))
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return f"it is damaged ({type(error).__name__}: {error})"
