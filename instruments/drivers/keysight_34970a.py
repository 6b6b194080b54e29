"""Keysight 34970A, and the 34972A."""

from instruments.bases import scanner


class Keysight34970A(scanner.Scanner):
    """The driver for the 34970A and 34972A scanners."""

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
        # By default it recalls its old state and continues to scan when its power returns.
        await self.ask((), ("MEM:STAT:REC:AUTO OFF",))
