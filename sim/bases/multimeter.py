"""Bench multimeters with one input."""

from typing import ClassVar

from sim.bases.meter import FUNCTIONS, Meter, Setup, for_each_function
from sim.bases.scpi_device import Arguments, command
from sim.bases.scpi_syntax import ScpiError, argument, choice, real, within
from sim.links.in_process import Reply


class Multimeter(Meter):
    """A simulated multimeter with one input."""

    memory: ClassVar[int]

    def reset(self) -> None:
        self.by_function = {function: Setup(function) for function in FUNCTIONS}
        self.function = "VOLT"
        self.trigger_source = "IMM"
        self.sample_count = 1
        self.is_armed = False
        self.stored: list[float] = []

    def setups(self, arguments: Arguments, function: str) -> list[Setup]:
        return [self.by_function[function]]

    def configure(self, arguments: Arguments, function: str) -> None:
        self.by_function[function] = Setup(function, self.range_for(argument(arguments or ["DEF"]), function))
        self.function, self.trigger_source, self.sample_count, self.is_armed = function, "IMM", 1, False

    def acquire(self) -> None:
        setup = self.by_function[self.function]
        self.stored = [self.convert(1, setup) for _ in range(self.sample_count)]
        self.is_armed = False

    @for_each_function("CONFigure[:SCALar]:{}")
    def _configure(self, arguments: Arguments, function: str) -> None:
        self.configure(arguments, function)

    @for_each_function("MEASure[:SCALar]:{}?")
    def _measure(self, arguments: Arguments, function: str) -> Reply:
        self.configure(arguments, function)
        return self.read(arguments)

    @command("[SENSe:]FUNCtion[:ON]")
    def _set_function(self, arguments: Arguments) -> None:
        self.function = self.function_named(argument(arguments))

    @command("[SENSe:]FUNCtion[:ON]?")
    def _function(self, arguments: Arguments) -> str:
        return f'"{self.function}"'

    @command("TRIGger:SOURce")
    def _set_trigger_source(self, arguments: Arguments) -> None:
        self.trigger_source = choice(argument(arguments), "IMMediate", "BUS", "EXTernal")

    @command("TRIGger:SOURce?")
    def _trigger_source(self, arguments: Arguments) -> str:
        return self.trigger_source

    @command("SAMPle:COUNt")
    def _set_sample_count(self, arguments: Arguments) -> None:
        self.sample_count = int(within(argument(arguments), 1, self.memory))

    @command("SAMPle:COUNt?")
    def _sample_count(self, arguments: Arguments) -> str:
        return f"+{self.sample_count}"

    @command("READ?")
    def read(self, arguments: Arguments) -> Reply:
        if self.trigger_source == "BUS":
            raise ScpiError(-214, "Trigger deadlock")
        self.initiate(arguments)
        return self.fetch(arguments)

    @command("INITiate[:IMMediate]")
    def initiate(self, arguments: Arguments) -> None:
        self.stored, self.is_armed = [], True
        if self.trigger_source == "IMM":
            self.acquire()

    @command("*TRG")
    def trigger(self, arguments: Arguments) -> None:
        if not self.is_armed or self.trigger_source != "BUS":
            raise ScpiError(-211)
        self.acquire()

    @command("ABORt")
    def abort(self, arguments: Arguments) -> None:
        self.is_armed = False

    @command("FETCh?")
    def fetch(self, arguments: Arguments) -> Reply:
        if not self.stored:
            raise ScpiError(-230)
        return ",".join(map(real, self.stored))
