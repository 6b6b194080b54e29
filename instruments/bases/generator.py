"""Function generators of the 33220A and 33500 families."""

from abc import abstractmethod
from typing import Annotated, Literal

from instruments import replies
from instruments.bases.declared_channels import DeclaredChannels, base_unit, scale
from instruments.bases.scpi_driver import ScpiDriver, Setting, setting, switched_on
from instruments.channels import Output
from instruments.level_format import BUILT_IN
from instruments.roles.burst_generator import BurstGenerator
from instruments.roles.generator import Waveform
from instruments.settings import Identifier, InstrumentSettings, OutputSettings
from notation.problems import InputError
from notation.yaml import Context, Count, In

_SHAPES = {"sine": "SIN", "square": "SQU", "dc": "DC"}
_HIGH_IMPEDANCE = 9.9e37


class GeneratorOutput(OutputSettings):
    """An output of a generator: the level of `dc`, or else the peak-to-peak amplitude. Zero is off."""

    channel: Count | None = None
    shape: Literal["sine", "square", "dc"] = "dc"
    frequency: Annotated[float, In("Hz", above=0)] = 1000.0
    offset: Annotated[float, In("V")] = 0.0

    def check(self, context: Context) -> None:
        super().check(context)
        base_unit(self.unit, "V")


class GeneratorSettings(InstrumentSettings):
    """The bench keys of a function generator."""

    outputs: dict[Identifier, GeneratorOutput] = {}


class ScpiGenerator(ScpiDriver, DeclaredChannels, BurstGenerator):
    """The base of drivers for SCPI function generators.

    It never sends `APPLy`, because that switches the output on and resets the trigger source.
    """

    Settings = GeneratorSettings

    def __init__(self, name: str, settings: GeneratorSettings) -> None:
        super().__init__(name, settings)
        self._playing: dict[int, Waveform] = {}
        self._armed: dict[int, tuple[Waveform, int]] = {}
        for key, output in settings.outputs.items():
            self.outputs[key] = self._output(output)

    @abstractmethod
    def header(self, channel: int, command: str) -> str:
        """A command's header for one channel."""

    def sync_settings(self, channel: int) -> list[Setting]:
        """What makes the sync output follow this channel."""
        return [setting("OUTP:SYNC", "1")]

    async def play(self, channel: int, waveform: Waveform) -> None:
        self._armed.pop(channel, None)
        before = self._playing.pop(channel, None)
        if before is None or before.shape != waveform.shape:
            await self._start_afresh(channel)
        shape = setting(self.header(channel, "FUNC"), _SHAPES[waveform.shape])
        await self.hold([shape, *self._levels(channel, waveform, before), self._on(channel)])
        self._playing[channel] = waveform

    async def arm(self, channel: int, waveform: Waveform, cycles: int) -> None:
        self._playing.pop(channel, None)
        before, counted = self._armed.pop(channel, (None, 0))
        if before is None or before.shape != waveform.shape:
            await self._start_afresh(channel)
            # With the default trigger source a burst repeats for ever, so bursts are enabled last.
            mode: dict[str, str | float] = {
                "FUNC": _SHAPES[waveform.shape],
                "TRIG:SOUR": "BUS",
                "BURS:MODE": "TRIG",
                "BURS:PHAS": 0.0,
                "BURS:STAT": "1",
            }
            settings = [setting(self.header(channel, command), value) for command, value in mode.items()]
            await self.hold([*self.sync_settings(channel), *settings])
        count = [setting(self.header(channel, "BURS:NCYC"), cycles)] if cycles != counted else []
        await self.hold([*count, *self._levels(channel, waveform, before), self._on(channel)])
        self._armed[channel] = waveform, cycles

    async def trigger(self, channel: int) -> None:
        await self.attempt(lambda: self.ask((), ("*TRG",)), repeatable=False)

    async def is_bursting(self, channel: int) -> bool:
        # `*OPC?` and `*WAI` would block every later command, including the one that switches off.
        async def poll() -> bool:
            self.operation_complete = False
            [is_on] = await self.ask([self._on(channel).query], ("*OPC",))
            if not replies.agrees(is_on, "1"):
                raise self.expected_settings.lost(cause=self._on(channel).otherwise)
            return not self.operation_complete

        return await self.attempt(poll)

    async def switch_off(self, channel: int) -> None:
        self._armed.pop(channel, None)
        await self.release([self._off(channel)])

    def forget(self) -> None:
        super().forget()
        self._playing.clear()
        self._armed.clear()

    async def _start_afresh(self, channel: int) -> None:
        """Switch off, end any burst, and set the smallest levels.

        The offset and the amplitude share one limit, so an old level could make a new one invalid.
        """
        await self.release([self._off(channel)])
        # The load comes first: at its default of 50 Ω, a high-impedance input would get twice every level.
        load = self.header(channel, "OUTP:LOAD")
        await self.hold(
            [
                Setting(f"{load} INF", f"{load}?", _HIGH_IMPEDANCE),
                setting(self.header(channel, "VOLT:UNIT"), "VPP"),
                setting(self.header(channel, "BURS:STAT"), "0"),
                self._level(channel, "VOLT:OFFS", 0.0),
                self._level(channel, "VOLT", self.least_amplitude),
            ]
        )

    def _levels(self, channel: int, waveform: Waveform, before: Waveform | None) -> list[Setting]:
        levels = [self._level(channel, "VOLT:OFFS", waveform.offset)]
        if waveform.shape != "dc":
            amplitude = self._level(channel, "VOLT", max(waveform.amplitude, self.least_amplitude))
            levels.insert(0 if before and waveform.amplitude < before.amplitude else 1, amplitude)
            levels.append(setting(self.header(channel, "FREQ"), waveform.frequency, 1e-6))
        return levels

    def _on(self, channel: int) -> Setting:
        return switched_on(self.header(channel, "OUTP"), f"output {channel}")

    def _off(self, channel: int) -> Setting:
        return setting(self.header(channel, "OUTP"), "0")

    def _level(self, channel: int, command: str, volts: float) -> Setting:
        return setting(self.header(channel, command), volts, max(0.001, abs(volts) * 0.001))  # four digits

    def _output(self, output: GeneratorOutput) -> Output:
        channel, factor = self.channel_of(output), scale(output.unit, "V")
        is_dc = output.shape == "dc"
        most = (self.highest_level if is_dc else 2 * (self.highest_level - abs(output.offset))) / factor
        if not abs(output.safe) <= most:
            raise InputError(f"{self.name} gives at most ±{self.highest_level:g} V; lower this", output.at())

        async def write(level: float) -> None:
            if level == 0:
                await self.switch_off(channel)
            elif is_dc:
                await self.play(channel, Waveform("dc", offset=level * factor))
            else:
                await self.play(
                    channel, Waveform(output.shape, output.frequency, level * factor, output.offset)
                )

        return Output(
            output.unit,
            write,
            output.safe,
            max(output.min, -most if is_dc else 0.0),
            min(output.max, most),
            output.slew,
            rounding=BUILT_IN.rounded,
        )
