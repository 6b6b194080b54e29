"""Questions for a person. The answer comes as a command, from this terminal or any other."""

import asyncio
from collections.abc import Callable, Sequence

from hil.engine.journal import Journal
from hil.record import memory
from hil.record.status import Prompt


class Prompts:
    """Holds the one open question. `on_change` is called when it opens and when it closes."""

    def __init__(self, journal: Journal, on_change: Callable[[], None], *, confirm_all: bool) -> None:
        self.open: Prompt | None = None
        self._on_change = on_change
        self._journal = journal
        self._confirm_all = confirm_all
        self._answer: asyncio.Future[tuple[str, str]] | None = None

    async def ask(self, text: str, choices: Sequence[str]) -> str:
        number = self._journal.memory.get(memory.PROMPTS, 0) + 1
        self._journal.remember(memory.PROMPTS, number)
        self._journal.event("prompt", number=number, choices=list(choices), message=text)
        choice, origin = choices[0], "--yes"
        if not self._confirm_all:
            self._answer = asyncio.get_running_loop().create_future()
            self.open = {"number": number, "text": text, "choices": list(choices)}
            try:
                self._on_change()
                choice, origin = await self._answer
            finally:
                self.open = None
                self._on_change()
        self._journal.event(
            "answer", number=number, answer=choice, origin=origin, message=f"{choice} ({origin})"
        )
        return choice

    def answer(self, choice: object, number: object, origin: str) -> bool:
        """Return whether the answer was taken.

        `number` keeps a late answer from confirming a later prompt.
        """
        if (
            not self.open
            or not self._answer
            or self._answer.done()
            or number not in (None, self.open["number"])
        ):
            return False
        choice = choice or self.open["choices"][0]
        if choice not in self.open["choices"]:
            return False
        self._answer.set_result((str(choice), origin))
        return True
