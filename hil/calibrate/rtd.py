"""Finds the resistance of a platinum thermometer's leads, with a short or a resistor in its place."""

from statistics import fmean

from calibration.records.rtd import RESISTANCE, RtdRecord
from calibration.sensors.rtd import A
from hil.bench.bench import Bench
from hil.calibrate import flags, procedure
from hil.calibrate.operator import Operator
from hil.calibrate.procedure import APPLIED, Fit, FitRefused, Point, Procedure, SimulatedAction, Stage
from hil.rigs.parts.sensors import Rtd, RtdSettings
from instruments.channels import Reading
from notation.units import show

_REPEATS = 5
# In ohms. A higher value means that the sensor is still connected, or that a contact is bad.
_MOST_LEADS = 30.0
_UNSTEADY_KELVIN = 0.2


class RtdProcedure(Procedure):
    """Finds the lead resistance: what the meter shows beyond the known short or resistor."""

    model = RtdRecord
    closing_instruction = "Connect the sensor again, in place of the short or the resistor."
    simulated_action = SimulatedAction("replace_rtd", removed=-1.0)

    def __init__(self, bench: Bench, sensor: str | None, resistor: str | None, tolerance: str) -> None:
        key, settings = procedure.find_section(bench, RtdSettings, "platinum thermometer", sensor)
        super().__init__(key, settings.calibration, [settings])
        self._settings, self._rtd = settings, Rtd(settings, procedure.new_wiring(bench))
        self._ohms = flags.number(resistor, "--resistor", "Ω", 0, 4 * settings.r0) if resistor else 0.0
        self._tolerance = flags.tolerance(tolerance)

    def stages(self) -> list[Stage]:
        return [self._measure]

    async def _measure(self, operator: Operator) -> list[Point]:
        name = self.key.removeprefix("rig.")
        text = f"Short the leads of `{name}` at the sensor itself."
        if self._ohms:
            text = f"Connect {show(self._ohms, 'Ω')} to the far end of the leads, in place of `{name}`."
        await operator.ask(text, self._ohms)

        async def read() -> dict[str, Reading]:
            return {RESISTANCE: await self._rtd.ohms()}

        return [{APPLIED: self._ohms, **await procedure.mean_readings(read)} for _ in range(_REPEATS)]

    def fit(self, points: list[Point]) -> Fit:
        settings = self._settings
        excess = [point[RESISTANCE] - point[APPLIED] for point in points]
        leads, ohms_per_kelvin = fmean(excess), settings.r0 * A
        if not -ohms_per_kelvin < leads < _MOST_LEADS:
            raise FitRefused(
                f"the meter shows {show(leads + self._ohms, 'Ω')}, which leaves {show(leads, 'Ω', digits=4)} "
                "for the leads; check that the short or the resistor is in the sensor's place"
            )
        residuals = [(one - leads) / ohms_per_kelvin for one in excess]
        labels = [show(point[RESISTANCE], "Ω") for point in points]
        procedure.require_close(residuals, _UNSTEADY_KELVIN, "K", labels, "check for a loose contact")
        constants = {
            "r0": show(settings.r0, "Ω"),
            "wires": int(settings.wires),
            "leads": show(round(leads, 5), "Ω"),
        }
        notes = {"method": "resistor" if self._ohms else "short"}
        if self._ohms:
            notes["reference_tolerance"] = show(100 * self._tolerance, "%")
        as_found = [(one - settings.lead_ohms) / ohms_per_kelvin for one in excess]
        reference = procedure.standard_uncertainty(self._tolerance, self._ohms) / ohms_per_kelvin
        return Fit(constants, notes, residuals, 1, as_found, reference)
