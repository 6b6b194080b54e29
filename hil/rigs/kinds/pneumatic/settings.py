"""The `rig` section of a pneumatic bench."""

import math
from typing import Annotated

from pydantic import Field

from calibration.records import record_file
from calibration.records.cylinder import CylinderRecord
from hil.rigs.parts.chamber import ChamberSettings
from hil.rigs.parts.crack_detector import DetectorSettings
from hil.rigs.parts.led_string import StringSettings
from hil.rigs.parts.load_cell import LoadCellSettings
from hil.rigs.parts.onset import OnsetSettings
from hil.rigs.parts.sensors import PressureSettings, RtdSettings
from hil.rigs.rig import RigSettings
from hil.rigs.wiring import Port
from notation.yaml import Context, In, Interval, Section


class CylinderSettings(Section):
    """The cylinder's size, its limits and how it vents."""

    bore: Annotated[float, In("m", above=0)]
    rod: Annotated[float, In("m", at_least=0)]
    friction: Annotated[float, In("N", at_least=0)] = 0.0
    max_force: Annotated[float, In("N", above=0)]
    """The limit for sequences, in both directions."""
    tolerance: Annotated[float, In("%", above=0, at_most=100)] = 5.0
    """How far a measured force may be from its level, besides the friction and the regulator's own error."""
    slew: Annotated[float, In("N/s", above=0)] = 10.0
    """The rate at which the force comes back after an interruption."""
    ramp_interval: Interval = 0.5
    """The time between the levels of a ramp. About the regulator's response time."""
    vented_below: Annotated[float, In("bar", above=0)] = 0.15
    """The valve is only switched, and the rig only counts as safe, below this pressure."""
    vent_time: Annotated[float, In("s", above=0, at_most=60)] = 3.0
    """How long venting can take. With no `pressure` sensor, the rig waits this whole time."""
    calibration: Annotated[CylinderRecord | None, record_file(CylinderRecord)] = None
    """A record from `hil calibrate cylinder`. It replaces `bore`, `rod` and `friction`."""

    def check(self, context: Context) -> None:
        if self.rod >= self.bore:
            raise ValueError("the `rod` must be thinner than the `bore`")


class RegulatorSettings(Port):
    """A proportional pressure regulator, whose set point is a supply's voltage."""

    volts: Annotated[float, In("V", above=0)] = 10.0
    """The set point that gives `full_scale`."""
    full_scale: Annotated[float, In("bar", above=0)]


class ValveSettings(Port):
    """A solenoid valve, and the channel that energises it."""

    level: Annotated[float, In("V", above=0)] = 5.0
    """The voltage that energises the valve, or its solenoid driver."""
    current_limit: Annotated[float, In("A", above=0)] = 0.5
    """Used only if a supply drives the valve."""
    switching_time: Annotated[float, In("s", at_least=0, at_most=10)] = 0.05


class HeatingSettings(Section):
    """The PI loop that heats the board with its own LEDs."""

    min: Annotated[float, In("°C")] = 20.0
    max: Annotated[float, In("°C")]
    gain: Annotated[float, In("A/K", above=0)] = 0.04
    integral_time: Interval = 100.0
    every: Interval = 2.0
    stall_time: Interval = 180.0
    """Abort if full current has not warmed the board by 1 K in this time, as when the sensor has come off."""

    def check(self, context: Context) -> None:
        if self.min >= self.max:
            raise ValueError("`min` must be below `max`")


class PneumaticSettings(RigSettings):
    """The `rig` section of a pneumatic bench."""

    cylinder: CylinderSettings
    regulator: RegulatorSettings
    """A supply's channel."""
    valve: ValveSettings
    """A generator's channel. Energised, the 5/2 valve pulls."""
    dump_valve: ValveSettings | None = None
    """A supply's channel. De-energised, it vents the cylinder."""
    pressure: PressureSettings | None = None
    """A sensor between the regulator and the 5/2 valve."""
    pull_pressure: PressureSettings | None = None
    """A sensor on the cylinder's rod side, which shows a stuck valve."""
    supply_pressure: PressureSettings | None = None
    load_cell: LoadCellSettings | None = None
    """It gives the signal `force`, for `hil calibrate cylinder` and the step `trim`."""
    leds: StringSettings
    temperature: RtdSettings | None = None
    """The sensor on the board."""
    heating: HeatingSettings | None = None
    """Heat the board by its own LEDs."""
    chamber: ChamberSettings | None = None
    """Heat the board with a chamber instead."""
    detector: DetectorSettings
    onset: OnsetSettings = Field(default_factory=OnsetSettings)
    open_for: Interval = 10.0
    """If the LED string stays open for this long while it heats the board, its specimen has failed."""

    def check(self, context: Context) -> None:
        if self.heating and self.chamber:
            raise ValueError("give `heating` or `chamber`, not both")
        if self.heating and not self.temperature:
            raise ValueError("`heating` needs a `temperature` sensor")
        if self.pull_pressure and not self.pressure:
            raise ValueError("`pull_pressure` is compared with `pressure`; add that sensor")
        record, scale = self.cylinder.calibration, self.regulator.full_scale / self.regulator.volts
        if record and record.regulator and not math.isclose(record.regulator, scale, rel_tol=1e-6):
            context.problems.warn(
                record.at("regulator"),
                f"the bench's regulator now has {scale:g} bar/V; run `hil calibrate cylinder`",
            )
