"""What the study must know about one short test on one rig."""

from typing import NamedTuple

from notation.units import convert


class Criterion(NamedTuple):
    """A signal fails at `ratio` times its first reading. Noise can move a reading by the share `noise`."""

    signal: str
    ratio: float
    noise: float


class Case:
    """A bench and a sequence with the parameters `level` and `length`. A subclass draws them from `chance`.

    The texts come in few variants, so that their parsing can be cached.
    """

    rig: str
    bench: str
    sequence: str
    level: float
    level_unit: str
    length: int
    length_unit = ""
    seconds: float  # about how long a sound run takes
    instruments: tuple[str, ...]
    load_faults: tuple[str, ...] = ()  # they change the load, and no read-back shows it
    trips: tuple[str, ...] = ()
    other_faults: tuple[str, ...] = ()  # of the sensors
    breaks: tuple[str, ...] = ()  # of a specimen, which no repair undoes
    load_outputs: tuple[str, ...]  # the outputs that make the load
    files: dict[str, str] = {}
    amended_bench: str | None = None  # the same instruments, in other units
    may_be_refused = False
    criterion: Criterion | None = None
    interval: float = 1  # between two readings, in the unit of the life
    warm_up = 0.0  # the seconds at load that a start or a continuation can add before the age counts
    cycles_per_swing = 1  # the cycles that a return from the safe state can add
    counts_whole_cycles = False  # the plant leaves out a cycle that a fault has cut short

    def parameters(self):
        return {
            "level": f"{self.level:g} {self.level_unit}",
            "length": f"{self.length} {self.length_unit}".strip(),
        }

    def stress(self, world, level):
        """What counts as being at load, when the sequence asks for this level."""
        raise NotImplementedError

    def true_reading(self, world, signal, position, unit):
        """What the plant says that a reading is now, with its tolerance. None if it is not checked."""

    def wrong_state(self, world, signal, position, tag):
        """In words, how the plant differs from what the step of this reading assumes."""

    def wrong_level(self, world, levels):
        """In words, a set level that is beyond a limit, or is none of the sequence's `levels`."""

    def is_loaded(self, world):
        """Whether the load is still on the specimens, whatever the instruments are set to."""
        return False

    def meddle(self, world):
        """Do what a person might do at a front panel during a pause."""
        raise NotImplementedError


def last_shown(world, signal, unit):
    """What a declared signal's sensor last gave, to the digits of a reply."""
    declared = world.declared[signal]
    value = convert(declared.from_sensor.last, declared.unit, unit)
    return value, 1e-6 * abs(value)


def differs(name, value, wanted, tolerance):
    return None if abs(value - wanted) <= tolerance else f"{name} is {value:.4g}, not {wanted:.4g}"
