"""What a step or a rig may ask of the run that it is part of."""

from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from typing import Any, Protocol

from typing_extensions import TypeVar

from instruments.channels import AnySignal, Output, Reading, Specimen

# A step's own progress, as plain JSON data. It must be right at every `await`: that is where a run resumes.
Frame = dict[str, Any]

RigT = TypeVar("RigT", covariant=True, default=Any)
T = TypeVar("T")


class Abort(Exception):
    """Ends the run with the bench safe and the outcome `aborted`. The message is the reason."""


class CheckFailed(Exception):
    """Ends the run with the bench safe and the outcome `check_failed`."""


class StepList(Protocol):
    """Nested steps, such as the body of a `cycle`."""

    @property
    def steps(self) -> Sequence[Any]: ...


class RunContext(Protocol[RigT]):
    """The `run` that a step or a rig is given. A rig's own step takes `RunContext[ItsRig]`."""

    @property
    def rig(self) -> RigT: ...

    @property
    def outputs(self) -> Mapping[str, Output]: ...

    @property
    def signals(self) -> Mapping[str, AnySignal]: ...

    @property
    def specimens(self) -> Sequence[Specimen]: ...

    @property
    def preparing(self) -> bool: ...

    @property
    def cycles(self) -> int:
        """The cycles that are known to be complete."""

    @property
    def cycle(self) -> int:
        """The number that a reading would carry now."""

    def now(self) -> float:
        """Seconds spent in `steps` (or in this `prepare`). It stands still while the run is interrupted."""

    async def sleep_until(self, deadline: float) -> None:
        """Wait until `now()` reaches `deadline`."""

    async def run_block(self, block: StepList, frame: Frame) -> None:
        """Run nested steps, from where `frame` says. It leaves `frame` ready for another pass."""

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        """Run a control loop beside the steps until the bench goes safe. Its exception ends the run."""

    def level(self, output: str) -> float: ...

    async def set(self, output: str, level: float) -> None:
        """Drive an output. The level is remembered, and restored after an interruption."""

    async def read(self, signal: str, specimen: Specimen | None = None, *, source: str = "") -> Reading:
        """Take a reading that no failure criterion judges. With a `source`, it is recorded."""

    async def measure(self, signal: str, specimen: Specimen | None = None, tag: str = "") -> Reading:
        """Take, record and judge a reading. Note it in the frame before the next `await`."""

    def submit(
        self, signal: str, specimen: Specimen | None, tag: str, reading: Reading, source: str = "measure"
    ) -> None:
        """Record a reading that the caller took. Only those of the source `measure` are judged."""

    async def take_verified(self, take: Callable[[], Awaitable[T]]) -> tuple[T, bool]:
        """Call `take` for readings that will go to `submit`, and repeat it if a source lost its settings.

        Returns its last result, and whether every source held its settings meanwhile.
        """

    async def sources_held(self) -> bool:
        """Ask every source whether it still holds its settings, and restore those that it has lost."""

    def would_fail(self, signal: str, specimen: Specimen | None, tag: str, value: float) -> bool:
        """Whether `value` meets a failure criterion, leaving `consecutive` aside."""

    def first_readings(self, signal: str, specimen: Specimen | None) -> list[float]:
        """The run's first valid readings of a signal, for a step's `rise` or `drop`."""

    def is_measured(self, specimen: Specimen) -> bool:
        """Whether `measure` still reads this specimen."""

    def is_under_test(self, specimen: Specimen) -> bool: ...

    def fail(self, specimen: Specimen, reason: str) -> None:
        """The rig itself has seen this specimen fail."""

    def suspend(self, specimen: Specimen, reason: str) -> None:
        """The specimen leaves the test unfailed."""

    def note_stresses(self, specimen: Specimen, **columns: float) -> None:
        """Give a specimen's row of the life table further columns, such as `temperature_C`."""

    def stop_if_done(self) -> None:
        """Complete the run now if `stop_when` is met. That is also checked after every step."""

    def begin_cycle(self) -> None: ...

    @property
    def cycle_has_evidence(self) -> bool:
        """Whether the load of the cycle under way has been checked. If not, `confirm_cycle` does that."""

    async def confirm_cycle(self) -> None:
        """Check the levels that the cycle under way has left unchecked. It raises if a load is missing."""

    async def confirm_load(self) -> None:
        """Verify every source now, for a step that holds the evidence of its own load."""

    def load_grace(self, least: float) -> float:
        """The seconds that such a step must let its load be missing, so that an interlock can hold first."""

    def note_missing_load(self, seconds: float) -> None:
        """Such a step has found its load missing, and last saw it this long ago. That time is not proven."""

    def note_condition_met(self) -> None:
        """A step has waited until a signal showed that the specimens had settled."""

    def caveat(self, key: str, text: str) -> None:
        """Add a sentence to the result that limits what the lives mean. It replaces one with the same key."""

    def announce_cycles(self, count: int) -> None:
        """Put on disk that an instrument is about to apply this many cycles by itself."""

    def count_cycles(self, count: int, *, uncertain: int = 0) -> None:
        """Add `count` cycles that were applied, and `uncertain` more that may have been.

        It commits, so bring the frame up to date first. Cycles announced but never counted are uncertain.
        """

    def event(self, kind: str, /, **details: Any) -> None: ...

    def keep_waveform(
        self, slot: str, signal: str, unit: str, interval: float, samples: Sequence[float], cycle: int
    ) -> None:
        """Store sampled values. A later waveform in the same `slot` replaces this one."""

    def remember(self, key: str, value: Any) -> None:
        """Keep plain JSON data across interruptions and resumes."""

    def recall(self, key: str, default: Any = None) -> Any: ...

    def commit(self, *, sync: bool = False) -> None:
        """Store the readings, events and frames together. Use `sync` before what cannot be repeated."""

    async def ask(self, text: str, choices: Sequence[str] = ("continue",)) -> str:
        """Wait for a person's choice. `--yes` takes the first."""
