"""The `rig` section of a shaker bench."""

from typing import Annotated

from pydantic import Field

from hil.rigs.parts.crack_detector import DetectorSettings
from hil.rigs.parts.led_string import StringSettings
from hil.rigs.parts.load_cell import LoadCellSettings
from hil.rigs.parts.onset import OnsetSettings
from hil.rigs.rig import RigSettings
from hil.rigs.wiring import Port
from notation.units import show
from notation.yaml import Context, In

_TRIP_MARGIN = 1.15


class DriveSettings(Port):
    """The generator's channel that feeds the amplifier, and how the shaker responds to it."""

    gain: Annotated[float, In("N/V")]
    """Roughly the static force per volt at the amplifier's input, with its sign. The loop refines it."""
    max: Annotated[float, In("V", at_least=0.05, at_most=10)]
    """The most that the amplifier's input may get, in either direction."""
    settling: Annotated[float, In("s", at_least=0.01, at_most=10)] = 0.1
    """How long the lever rings after a step."""
    tolerance: Annotated[float, In("N", above=0)] = 0.1
    """How far a static force may be from its set point."""
    longest_burst: Annotated[float, In("s", at_least=1, at_most=3600)] = 10.0
    """A longer `burst` is split. This limits how long the shaker runs unmeasured, or after the PC dies."""

    def check(self, context: Context) -> None:
        if self.gain == 0:
            context.problems.error(self.at("gain"), "the gain cannot be zero")


class ShakerSettings(RigSettings):
    """The `rig` section of a shaker bench."""

    drive: DriveSettings
    """The generator's channel that feeds the amplifier. Its sync output triggers the load cell's meters."""
    max_force: Annotated[float, In("N", above=0)]
    """The limit for sequences, in both directions."""
    trip_force: Annotated[float | None, In("N", above=0)] = None
    """A measured force beyond this aborts the run. The default is 15 % above `max_force`."""
    load_cell: LoadCellSettings
    leds: StringSettings | None = None
    """The supply's channel that biases the detector."""
    detector: DetectorSettings | None = None
    onset: OnsetSettings = Field(default_factory=OnsetSettings)

    @property
    def trips_at(self) -> float:
        return self.trip_force or _TRIP_MARGIN * self.max_force

    def check(self, context: Context) -> None:
        if bool(self.leds) != bool(self.detector):
            raise ValueError("`leds` and `detector` go together; give both")
        if self.trips_at <= self.max_force:
            context.problems.error(self.at("trip_force"), "trip_force must be above max_force; raise it")
        if 0 < (most := abs(self.drive.gain) * self.drive.max) < self.max_force:
            message = (
                f"the drive's gain and max give only {show(most, 'N')}; lower max_force, or correct them"
            )
            context.problems.error(self.at("max_force"), message)
