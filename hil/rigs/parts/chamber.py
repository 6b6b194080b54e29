"""A chamber as part of a rig: its set point, its temperature and the bench's choice of safe state."""

from functools import partial
from typing import cast

from hil.rigs.load_sensor import LoadSensor
from hil.rigs.wiring import Port, Wiring
from instruments.channels import Output, SafeAction, Signal
from instruments.roles.chamber import (
    SAFING_TIME,
    Celsius,
    Chamber,
    SafeState,
    check_range,
    going_safe,
    resting_level,
)
from notation.yaml import Context, Count, Section

# In kelvin: how far a temperature may be from its set point, and still count as held.
TEMPERATURE_TOLERANCE = 5.0
# In seconds: how long a chamber may take to reach a set point, and to recover, as from an open door.
SETTLING, GRACE = 7200.0, 900.0


class ChamberSettings(Section):
    """One control loop of a temperature chamber, with its limits and its safe state."""

    instrument: str
    loop: Count = 1
    """The control loop, on a controller that has several."""
    min: Celsius
    max: Celsius
    safe: SafeState
    """`off`, or a temperature to hold. A chamber that stops while it is cold can frost its load."""

    def check(self, context: Context) -> None:
        check_range(self.min, self.max, self.safe)


class ChamberControl:
    """Gives a rig one loop of a chamber as an output and a signal. The rig calls the output `name`."""

    def __init__(self, settings: ChamberSettings, wiring: Wiring, name: str = "temperature") -> None:
        self.settings = settings
        self._name = name
        self._chamber = cast(Chamber, wiring.instrument(cast(Port, settings), Chamber))
        self._chamber.claim_loop(settings.loop, settings.at("instrument"))
        self.output = Output(
            "°C",
            partial(self._chamber.run_at, settings.loop),
            resting_level(settings.min, settings.max, settings.safe),
            settings.min,
            settings.max,
            ramp_interval=5.0,
            rounding=self._chamber.rounded,
        )
        self.signal = Signal("°C", partial(self._chamber.measure_temperature, settings.loop), 0.01)

    def load_sensor(self, on_board: Signal | None = None) -> LoadSensor:
        """The evidence of the temperature: a sensor on the specimens if there is one, else the chamber's."""
        return LoadSensor(
            "the board's sensor" if on_board else "the chamber's sensor",
            (on_board or self.signal).read,
            tolerance=lambda celsius: TEMPERATURE_TOLERANCE,
            settling=SETTLING,
            grace=GRACE,
            advice="check the chamber, its door and the sensor",
            shows_return=True,
        )

    def safe_actions(self) -> list[SafeAction]:
        apply = going_safe(self._chamber, self.settings.loop, self.settings.safe)
        return [SafeAction(self._name, self.settings.instrument, apply, SAFING_TIME)]
