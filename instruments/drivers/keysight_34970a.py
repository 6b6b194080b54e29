"""Keysight 34970A, and the 34972A."""

from instruments.bases import scanner


class Keysight34970A(scanner.Scanner):
    kind = "keysight-34970a"
    models = ("34970A", "34972A")
    known_cards = {
        "34901A": scanner.MULTIPLEXER_20,
        "34902A": scanner.MULTIPLEXER_16,
        "34903A": scanner.RELAYS_20,
        "34904A": scanner.MATRIX_4_BY_8,
        "34908A": scanner.MULTIPLEXER_40,
    }

    async def configure(self) -> None:
        await super().configure()
        # As shipped it goes back to its old state, and scans on, when its power returns.
        await self.ask((), ("MEM:STAT:REC:AUTO OFF",))
