"""The settings of a 2400-series source meter, as its manual lists them, with their values after `*RST`."""

from typing import Any

from sim.bases.scpi_syntax import ScpiError, number
from sim.bases.stored_settings import StoredSetting, amount, flag, whole, word
from sim.bases.supply import Supply

_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
_VOLTS, _AMPS, _OHMS = "[SENSe#:]VOLTage[:DC]", "[SENSe#:]CURRent[:DC]", "[SENSe#:]RESistance"
VOLT_RANGES = (0.21, 2.1, 21.0, 210.0)
AMP_RANGES = (1.05e-6, 1.05e-5, 1.05e-4, 1.05e-3, 1.05e-2, 0.105, 1.05)
_OHM_RANGES = tuple(2.1 * 10**power for power in range(9))


def range_for(value: float, ranges: tuple[float, ...]) -> float:
    for size in ranges:
        if abs(value) <= size:
            return size
    raise ScpiError(-222)


def _range(pattern: str, default: float, ranges: tuple[float, ...]) -> StoredSetting[float]:
    return StoredSetting(
        pattern,
        default,
        lambda text: range_for(number(text, 0, ranges[-1], default), ranges),
        "{:.6E}".format,
    )


class SourceMeterSettings(Supply):
    """The stored settings of a simulated source meter, each with its command and its query."""

    stored: dict[str, Any]

    output = flag("OUTPut#[:STATe]", False)
    off_state = word("OUTPut#:SMODe", "NORMal", "HIMPedance", "ZERO", "GUARd")
    needs_enabling = flag("OUTPut#:ENABle[:STATe]", False)
    jacks = word("ROUTe:TERMinals", "FRONt", "REAR")
    four_wire = flag("SYSTem:RSENse", False)
    autozero = flag("SYSTem:AZERo[:STATe]", True)
    mains = whole("SYSTem:LFRequency", 50, 50, 60)
    mains_auto = flag("SYSTem:LFRequency:AUTO", False)
    beeper = flag("SYSTem:BEEPer:STATe", True)
    panel = flag("DISPlay:ENABle", True)
    text_shown = flag("DISPlay[:WINDow#]:TEXT:STATe", False)
    data_format = word("FORMat[:DATA]", "ASCii")

    source = word("SOURce#:FUNCtion[:MODE]", "VOLTage", "CURRent")
    amps = amount(f"SOURce#:CURRent{_LEVEL}", 0.0, -1.05, 1.05)
    volts = amount(f"SOURce#:VOLTage{_LEVEL}", 0.0, -210, 210)
    amps_mode = word("SOURce#:CURRent:MODE", "FIXed")
    volts_mode = word("SOURce#:VOLTage:MODE", "FIXed")
    amps_range = _range("SOURce#:CURRent:RANGe", 1.05e-4, AMP_RANGES)
    volts_range = _range("SOURce#:VOLTage:RANGe", 21.0, VOLT_RANGES)
    amps_range_auto = flag("SOURce#:CURRent:RANGe:AUTO", True)
    volts_range_auto = flag("SOURce#:VOLTage:RANGe:AUTO", True)
    delay = amount("SOURce#:DELay", 0.001, 0, 999.9999)
    delay_auto = flag("SOURce#:DELay:AUTO", True)
    auto_off = flag("SOURce#:CLEar:AUTO", False)

    volts_limit = amount(f"{_VOLTS}:PROTection[:LEVel]", 21.0, -210, 210)
    amps_limit = amount(f"{_AMPS}:PROTection[:LEVel]", 1.05e-4, -1.05, 1.05)
    volts_sense = _range(f"{_VOLTS}:RANGe[:UPPer]", 21.0, VOLT_RANGES)
    amps_sense = _range(f"{_AMPS}:RANGe[:UPPer]", 1.05e-4, AMP_RANGES)
    ohms_sense = _range(f"{_OHMS}:RANGe[:UPPer]", 2.1e5, _OHM_RANGES)
    volts_sense_auto = flag(f"{_VOLTS}:RANGe:AUTO", True)
    amps_sense_auto = flag(f"{_AMPS}:RANGe:AUTO", True)
    ohms_sense_auto = flag(f"{_OHMS}:RANGe:AUTO", True)
    ohms_mode = word(f"{_OHMS}:MODE", "MANual", "AUTO")
    nplc = amount(f"{_VOLTS}:NPLCycles {_AMPS}:NPLCycles {_OHMS}:NPLCycles", 1.0, 0.01, 10)
    concurrent = flag("[SENSe#:]FUNCtion:CONCurrent", True)
    averaging = flag("[SENSe#:]AVERage[:STATe]", False)
    averages = whole("[SENSe#:]AVERage:COUNt", 10, 1, 100)
    filter_kind = word("[SENSe#:]AVERage:TCONtrol", "REPeat", "MOVing")

    arm_count = whole("ARM:COUNt", 1, 1, 2500)
    arm_source = word("ARM:SOURce", "IMMediate", "TLINk", "TIMer", "MANual", "BUS")
    arm_timer = amount("ARM:TIMer", 0.1, 0.001, 99999.99)
    arm_event = word("ARM:OUTPut", "NONE", "TENTer", "TEXit")
    arm_line_in = whole("ARM:ILINe", 1, 1, 4)
    arm_line_out = whole("ARM:OLINe", 2, 1, 4)
    trigger_count = whole("TRIGger:COUNt", 1, 1, 2500)
    trigger_source = word("TRIGger:SOURce", "IMMediate", "TLINk")
    trigger_delay = amount("TRIGger:DELay", 0.0, 0, 999.9999)
    trigger_event = word("TRIGger:OUTPut", "NONE", "SOURce", "DELay", "SENSe")
    trigger_line_in = whole("TRIGger:ILINe", 1, 1, 4)
    trigger_line_out = whole("TRIGger:OLINe", 2, 1, 4)

    buffer_size = whole("TRACe:POINts", 100, 1, 2500)
    buffer_feed = word("TRACe:FEED", "SENSe")
    buffer_control = word("TRACe:FEED:CONTrol", "NEVer", "NEXT")
    statistic = word("CALCulate#:FORMat", "MEAN", "SDEViation", "MAXimum", "MINimum")
    request_mask = whole("*SRE", 0, 0, 255)
    measurement_mask = whole("STATus:MEASurement:ENABle", 0, 0, 65535)
