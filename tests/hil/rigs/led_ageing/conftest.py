import pytest

from support.led_ageing import BENCH, sequence


@pytest.fixture
def age(simulate):
    """Runs the small bench in virtual time. `faults` are the entries of a scenario."""

    def run(*faults, bench=BENCH, text=None, **options):
        scenario = "faults:\n" + "".join(f"  - {{{fault}}}\n" for fault in faults) if faults else None
        return simulate(text or sequence(), bench=bench, faults=scenario, **options)

    return run
