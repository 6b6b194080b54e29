"""Seeded random fault scenarios, and the judging of how a run came through one."""

import random

import hil
from hil.record.reader import fact
from support import BENCH, write, write_sequence
from support.pneumatic import FATIGUE, bench_with

LINK_FAULTS = ("timeout", "late_reply", "split_reply", "garbage", "disconnect", "power_cycle")
RIG_FAULTS = ("air_loss", "stuck_valve", "open_sensor", "runaway_heater")

GENERIC = """
interlocks: [{signal: dmm.temperature, above: 90 °C, action: hold, hold_timeout: 5 min}]
failure: [{signal: dmm.volts, drop: 10 %}, {signal: psu.current, rise: 10 %}]
steps:
  - cycle:
      count: 30
      period: 4 s
      steps:
        - set: {psu.voltage: 2 V}
        - wait: 1 s
        - measure: {signal: [dmm.volts, psu.current], tag: low}
        - ramp: {output: psu.voltage, to: 8 V, over: 0.1 s}
        - measure: {signal: [dmm.volts, psu.current], tag: high}
"""
# What each valid reading must be, by Ohm's law and the diode equation, and how closely.
RIGHT = {
    ("dmm.volts", "low"): (2, 1e-9),
    ("dmm.volts", "high"): (8, 1e-9),
    ("psu.current", "low"): (0.2, 1e-9),
    ("psu.current", "high"): (0.8, 1e-9),
    **{("resistance", tag): (3.003, 0.15) for tag in ("peak", "zero", "valley")},
}


def run_scenario(folder, seed):
    """The outcome, and what went wrong. Odd seeds use the pneumatic rig, and even ones a generic bench."""
    chance = random.Random(seed)
    if seed % 2:
        sequence, bench = FATIGUE.replace("for: 5 min", "for: 10 s"), bench_with("damage: false")
        instruments, span, parameters = (
            ("psu", "generator", "scanner", "dmm_board", "dmm_sense"),
            400,
            {"cycles": 5, "period": "40 s"},
        )
    else:
        sequence, bench, instruments, span, parameters = GENERIC, BENCH, ("psu", "dmm"), 120, {}
    bench += f"links: {{on_loss: {chance.choice(['abort', 'hold'])}}}\n"
    faults = []
    for _ in range(chance.randint(1, 6)):
        when = f"at: {chance.uniform(0.5, span):.3f} s"
        lasting = f", for: {10 ** chance.uniform(-1.5, 2):.3f} s" if chance.random() < 0.7 else ""
        if seed % 2 and chance.random() < 0.2:
            faults.append(f"{{fault: {chance.choice(RIG_FAULTS)}, {when}{lasting}}}")
        else:
            kind = chance.choice((*LINK_FAULTS, "overload") if lasting else LINK_FAULTS)
            faults.append(f"{{fault: {kind}, instrument: {chance.choice(instruments)}, {when}{lasting}}}")
    scenario = write(folder / "faults.yaml", "faults:\n" + "".join(f"  - {fault}\n" for fault in faults))
    path = write_sequence(folder, sequence, bench)
    result = hil.run(
        path, out=folder / "run", sim=True, seed=seed, faults=scenario, parameters=parameters, report=False
    )
    return result["outcome"] + ("" if result["safe"] else ", reported as not safe"), _wrongs(
        hil.Run(folder / "run")
    )


def _wrongs(run):
    result, wrongs = run.result(), []
    if result["safe"] and (hazards := fact(run, "sim")["hazards"]):
        wrongs.append(f"reported safe, but {hazards} are not")
    if "unexpected" in result["reason"]:
        wrongs.append(result["reason"])
    if result["specimens"][0]["status"] != "survived":
        wrongs.append(
            f"a sound specimen is {result['specimens'][0]['status']}: {result['specimens'][0]['reason']}"
        )
    readings = list(run.readings(source="measure"))
    for row in readings:
        right, tolerance = RIGHT[row["signal"], row["tag"]]
        if row["value"] is not None and not abs(row["value"] - right) <= tolerance:
            wrongs.append(f"a wrong value counts as valid: {row}")
    taken = [(row["cycle"], row["signal"], row["tag"]) for row in readings]
    if len(set(taken)) != len(taken):
        wrongs.append("a reading was stored twice")
    return wrongs
