"""The safe state of a rig whose instruments are partly held by another run."""

import pytest

from hil.bench.locks import InstrumentLocks
from hil.bench.takeover import take_over
from hil.launch.job import load_bench, on_disk
from support import served, write
from support.pneumatic import bench_with


@pytest.mark.process
def test_the_pneumatic_rig_is_switched_off_without_the_scanner_that_confirms_its_venting(tmp_path):
    with served(write(tmp_path / "bench.yaml", bench_with())) as lab:
        lab.ask("psu", "OUTP ON,(@1,2,3)")
        lab.ask("generator", "OUTP1 ON")
        assert (lab.ask("psu", "OUTP? (@1,2,3)"), lab.ask("generator", "OUTP1?")) == ("1,1,1", "1")
        other = load_bench(on_disk(lab.bench))
        for name in other.drivers.keys() - {"scanner"}:
            del other.drivers[name]
        locks = InstrumentLocks(other)
        locks.acquire(tmp_path / "other")
        try:
            unconfirmed = take_over(load_bench(on_disk(lab.bench)))
        finally:
            locks.release()
        assert (lab.ask("psu", "OUTP? (@1,2,3)"), lab.ask("generator", "OUTP1?")) == ("0,0,0", "0")
    assert list(unconfirmed) == ["force (pressure)"]
    assert f"scanner is in use by the run in {tmp_path / 'other'}" in unconfirmed["force (pressure)"]
