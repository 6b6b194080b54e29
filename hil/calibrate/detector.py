"""Calibrates the crack detector against a short and known resistors."""

from functools import partial
from statistics import linear_regression

from calibration.records.detector import BOARD, SENSE, DetectorRecord
from hil.bench.bench import Bench
from hil.calibrate import flags, procedure
from hil.calibrate.operator import Operator
from hil.calibrate.procedure import APPLIED, Fit, FitRefused, Point, Procedure, SimulatedAction, Stage
from hil.rigs.parts.crack_detector import WHOLE_BOARD, CrackDetector, DetectorSettings
from hil.rigs.parts.led_string import LedString, StringSettings
from instruments.channels import Reading
from notation.problems import InputError, Place
from notation.units import show

_REPEATS = 3
_LEAST_OHMS = 0.05
_PLAUSIBLE = 1.25
_ROUGH_FIT = 0.02


class DetectorProcedure(Procedure):
    """Finds the crack detector's sense resistor and the resistance of its leads.

    The bias current flows as in a run, because without it the choke and supply load the signal differently.
    """

    model = DetectorRecord
    closing_instruction = "Connect the board again, in place of the short."
    simulated_action = SimulatedAction("replace_board", removed=-1.0)

    def __init__(self, bench: Bench, resistors: list[str], tolerance: str) -> None:
        key, settings = procedure.find_section(bench, DetectorSettings, "`detector`")
        _, leds = procedure.find_section(bench, StringSettings, "`leds`")
        wiring, guard = procedure.new_wiring(bench), bench.rig.output_guard
        self._settings = settings
        self._detector = CrackDetector(settings, LedString(leds, wiring, guard), wiring, guard)
        self._position = WHOLE_BOARD if settings.board else self._detector.positions[0]
        ports = [settings.sense, settings.board or settings.taps[self._position]]
        super().__init__(key, settings.calibration, ports)
        most = min(leds.voltage_limit / settings.bias / 2, settings.sense_resistor)
        ohms = [flags.number(text, "--resistor", "Ω", _LEAST_OHMS, most) for text in resistors]
        self._resistors = flags.distinct(ohms, "--resistor")
        if not self._resistors:
            message = 'too few points: besides the short it needs a known resistor, as in --resistor "3.3 Ω"'
            raise InputError(message, Place("--resistor"))
        self._tolerance = flags.tolerance(tolerance)

    def stages(self) -> list[Stage]:
        return [partial(self._measure, ohms) for ohms in (0.0, *self._resistors, 0.0)]

    async def _measure(self, ohms: float, operator: Operator) -> list[Point]:
        bias, part = self._settings.bias, "a short"
        if ohms:
            part = f"{show(ohms, 'Ω')}, rated for {show(bias**2 * ohms, 'W', digits=2)} or more,"
        tap = "" if self._settings.board else f", with the wires of tap {self._position} across it"
        await operator.ask(f"Connect {part} in place of the board{tap}.", ohms)
        points = [{APPLIED: ohms, **await procedure.mean_readings(self._volts)} for _ in range(_REPEATS)]
        for action in self._detector.safe_actions():
            await action.apply()
        return points

    async def _volts(self) -> dict[str, Reading]:
        reading = await self._detector.read(self._position)
        if reading.problem or not reading.raw or reading.value == float("inf"):
            return {"the detector": reading}
        return {column: Reading(reading.raw[f"{column}_V"]) for column in (SENSE, BOARD)}

    def fit(self, points: list[Point]) -> Fit:
        settings = self._settings
        applied = [point[APPLIED] for point in points]
        ratios = [point[BOARD] / point[SENSE] for point in points]
        slope, intercept = linear_regression(applied, ratios)
        if not 1 / _PLAUSIBLE < slope * settings.sense_resistor < _PLAUSIBLE:
            seen = slope * settings.sense_resistor
            raise FitRefused(
                f"the detector shows {abs(seen) * 100:.0f} % of the resistors' values; "
                "check that each was connected as asked, and the bench's `sense_resistor`"
            )
        sense, leads = 1 / slope, intercept / slope
        residuals = [sense * ratio - leads - ohms for ratio, ohms in zip(ratios, applied, strict=True)]
        labels = [show(ohms, "Ω") for ohms in applied]
        fix = "check the resistors' values, and for a loose contact"
        procedure.require_close(residuals, _ROUGH_FIT * max(applied), "Ω", labels, fix)
        constants = {
            "frequency": show(settings.frequency, "Hz"),
            "sense_resistor": show(sense, "Ω"),
            "leads": show(round(leads, 6) if settings.board else 0.0, "Ω"),
        }
        notes = {
            "method": "short and resistor",
            "range": f"0 to {show(max(applied), 'Ω')}",
            "reference_tolerance": show(100 * self._tolerance, "%"),
        }
        as_found = [
            self._detector.ohms(self._position, point[BOARD], point[SENSE]) - point[APPLIED]
            for point in points
        ]
        reference = procedure.standard_uncertainty(self._tolerance, max(applied))
        return Fit(constants, notes, residuals, 2, as_found, reference)
