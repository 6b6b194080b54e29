"""The CPU time, peak memory and size of a report, as the record grows. Needs a POSIX system."""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hil.record.writer import RecordWriter

CASES = ((1, 1_000), (1, 300_000), (1, 3_000_000), (1_800, 20), (1_800, 2_000))  # specimens, cycles
ABOUT = {
    **dict.fromkeys(("run_id", "name", "description", "bench", "rig", "started"), ""),
    **{key: {} for key in ("parameters", "instruments", "versions")},
    "simulated": False,
    "life_unit": "cycles",
    "failure": [],
    "interlocks": [],
}


def write_record(folder: Path, specimens: int, cycles: int) -> None:
    record = RecordWriter(folder, batch=True)
    record.set_about(ABOUT)
    for ordinal in range(specimens):
        record.add_specimen(ordinal, f"S{ordinal}", "", f"B{ordinal // 45}", None)
    for cycle in range(cycles):
        for ordinal in range(specimens):
            reading = (5 + math.sin(cycle + ordinal), "", None)
            record.add_reading(
                ("resistance", f"S{ordinal}", "", "measure", "Ω"), cycle, cycle, cycle, reading
            )
        record.commit()
    record.flush()
    record.close()


def main() -> None:
    print(f"{'specimens':>9} {'readings':>9} {'CPU, s':>7} {'peak, MB':>9} {'size, kB':>9}")
    for specimens, cycles in CASES:
        with tempfile.TemporaryDirectory() as folder:
            write_record(Path(folder), specimens, cycles)
            process = subprocess.Popen(
                [sys.executable, "-m", "hil", "report", folder], stdout=subprocess.DEVNULL
            )
            _, process.returncode, usage = os.wait4(process.pid, 0)
            size = (Path(folder) / "report.html").stat().st_size
        cpu, peak = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
        print(f"{specimens:9} {specimens * cycles:9} {cpu:7.2f} {peak:9.0f} {size / 1000:9.0f}")


if __name__ == "__main__":
    main()
