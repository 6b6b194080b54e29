"""The LED-ageing example: lives against their truth, the activation energy, and ten times the LEDs.

Run it as `python benchmarks/led_ageing_study.py [plan] [scale]`. It needs a POSIX system.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import hil

EXAMPLE = Path(__file__).parents[1] / "sequences" / "led_ageing.yaml"
HIL = [sys.executable, "-m", "hil"]
INTERVAL_H = 5 / 60
CELLS = [(current, celsius) for current in (75, 100) for celsius in (85, 105)]


def simulate(sequence: Path, out: Path, *flags: str) -> tuple[float, float]:
    """The CPU seconds and peak megabytes of one run."""
    command = [*HIL, "run", str(sequence), "--sim", "--yes", "--no-report", "--out", str(out), *flags]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} ended with {process.returncode}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def activation_energy(rows: list[dict[str, object]], table: Path) -> str:
    with table.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    fit = subprocess.check_output([*HIL, "life", "fit", str(table), "--model", "arrhenius", "--json"])
    return "{value:.3f} eV ({lower:.3f} to {upper:.3f})".format(
        **json.loads(fit)["parameters"]["activation_energy_eV"]
    )


def plan(folder: Path) -> None:
    """Each cell has its own seed, and so its own LEDs."""
    lives = {}
    for seed, (current, celsius) in enumerate(CELLS, start=1):
        out = folder / f"cell-{seed}"
        levels = ("--set", f"current={current} mA", "--set", f"temperature={celsius} °C")
        seconds, _ = simulate(EXAMPLE, out, "--seed", str(seed), *levels)
        run = hil.Run(out)
        failed = [one for one in run.result()["specimens"] if one["status"] == "failed"]
        worst = max(
            abs(one["life"] - one["sim_truth"]) / max(INTERVAL_H, 0.02 * one["sim_truth"]) for one in failed
        )
        lives[current, celsius] = run.life()
        hours = sorted(one["life"] for one in failed)
        print(
            f"{current} mA, {celsius} °C: {len(failed)} failed, from {hours[0]:.1f} to {hours[-1]:.1f} h; "
            f"worst error {worst:.2f} of one interval or 2 %; {seconds:.1f} s of CPU",
            flush=True,
        )
    table = folder / "life.csv"
    print("By each LED's temperature:", activation_energy([row for c in CELLS for row in lives[c]], table))
    for current in (75, 100):
        rows = [{**row, "temperature_C": celsius} for celsius in (85, 105) for row in lives[current, celsius]]
        print(f"By the chamber's, at {current} mA:", activation_energy(rows, table))


def write_bench(path: Path, modules: int) -> None:
    """One supply and one scanner for every two modules."""
    instruments, wiring = ['  chamber: {driver: watlow-f4t, resource: "TCPIP::192.0.2.1::502::SOCKET"}'], []
    for pair in range(modules // 2):
        address = f'resource: "TCPIP::192.0.2.{pair + 2}::{{}}::SOCKET"'
        cards = "cards: {1: DAQM900A, 2: DAQM900A, 3: DAQM900A}"
        instruments.append(f"  psu{pair}: {{driver: keysight-e36312a, {address.format(5025)}}}")
        instruments.append(f"  daq{pair}: {{driver: keysight-daq970a, {address.format(5026)}, {cards}}}")
        for half in (0, 1):
            taps = (
                f"{key}: daq{pair} {slot + 8 * half + 1}..{slot + 8 * half + 8}"
                for key, slot in (("voltage", 100), ("light", 200), ("pt100", 300))
            )
            wiring.append(f"    M{2 * pair + half + 1}: {{source: psu{pair} {half + 2}, {', '.join(taps)}}}")
    example = (EXAMPLE.parent / "benches" / EXAMPLE.name).read_text(encoding="utf-8")
    rig = example[example.index("rig:") : example.index("    M1:")]
    path.write_text("\n".join(["instruments:", *instruments, rig, *wiring]), encoding="utf-8")


def scale(folder: Path) -> None:
    for modules in (8, 80):
        bench, sequence = folder / f"bench-{modules}.yaml", folder / f"sequence-{modules}.yaml"
        write_bench(bench, modules)
        text = EXAMPLE.read_text(encoding="utf-8").replace("M{1..8}", f"M{{1..{modules}}}")
        sequence.write_text(text, encoding="utf-8")
        flags = ("--bench", str(bench), "--seed", "1", "--set", "duration=15 h")
        seconds, megabytes = simulate(sequence, folder / f"run-{modules}", *flags)
        print(f"{8 * modules} LEDs for 15 h: {seconds:.1f} s of CPU, {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or ("plan", "scale"):
            {"plan": plan, "scale": scale}[name](Path(scratch))
