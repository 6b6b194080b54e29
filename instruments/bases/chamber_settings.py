"""The bench keys of a chamber's controller."""

from typing import Annotated, Any

from instruments.bases.declared_channels import base_unit
from instruments.roles.chamber import Celsius, SafeState, check_range
from instruments.settings import Identifier, InstrumentSettings, SignalSettings
from notation.yaml import Context, Count, In, Section, UnitName


class ChamberOutput(Section):
    """A set point, or with `event` one of the controller's event outputs, which is `off` or `on`."""

    event: Count | None = None
    loop: Count = 1
    unit: UnitName = "°C"
    min: Celsius | None = None
    max: Celsius | None = None
    safe: SafeState
    """`off` or a temperature to hold. For an event, `off` or `on`."""

    def model_post_init(self, context: Any) -> None:
        if self.event:
            self.__dict__["unit"] = ""

    def check(self, context: Context) -> None:
        if self.event:
            if self.model_fields_set - {"event", "safe", "node"} or not isinstance(self.safe, str):
                raise ValueError("an event takes only `event`, and `safe` as `off` or `on`")
        elif self.min is None or self.max is None:
            raise ValueError(
                "a set point needs `min` and `max`: the temperatures that the specimens may reach"
            )
        else:
            base_unit(self.unit, "°C")
            check_range(self.min, self.max, self.safe)


class ChamberSignal(SignalSettings):
    """The temperature that a loop controls."""

    unit: UnitName = "°C"
    loop: Count = 1

    def check(self, context: Context) -> None:
        base_unit(self.unit, "°C")


class SimulatedAir(Section):
    """How the air in a simulated chamber follows its set point."""

    rate: Annotated[float, In("K/min", difference=True, above=0)] = 10.0
    """How fast the air can change."""
    time_constant: Annotated[float, In("s", above=0)] = 30.0
    """The time constant of its final approach to the set point."""


class ControllerSettings(InstrumentSettings):
    """The bench keys that all chamber controllers have."""

    outputs: dict[Identifier, ChamberOutput] = {}
    signals: dict[Identifier, ChamberSignal] = {}
    sim: SimulatedAir | None = None
    """The truth about the simulated chamber. The driver never reads it."""
