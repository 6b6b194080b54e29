"""`measure`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from hil.sequence.context import Frame, RunContext
from hil.sequence.scope import Scope, SignalNames, SpecimenId
from hil.sequence.step import Duration, Step
from instruments.channels import AnySignal, Reading, Specimen, SpecimenSignal
from notation.yaml import Name


def channels(
    names: Iterable[str], signals: Mapping[str, AnySignal], specimens: Sequence[Specimen]
) -> Iterator[tuple[str, Specimen | None]]:
    """Each signal once, or once for every specimen if each has its own."""
    for name in names:
        for specimen in specimens if isinstance(signals[name], SpecimenSignal) else (None,):
            yield name, specimen


def reading_time(names: Iterable[str], scope: Scope, specimens: int) -> float:
    signals = [scope.offered.signals[name] for name in names]
    return sum(
        signal.duration * (specimens if isinstance(signal, SpecimenSignal) else 1) for signal in signals
    )


class Measure(Step):
    """Read signals, record them, and judge them by the failure criteria."""

    kind = "measure"
    shorthand = "signal"
    signal: SignalNames
    tag: Name = ""
    """Readings with the same tag are compared with each other."""
    specimen: SpecimenId | None = None
    """Whose reading it is. The default is every specimen."""

    def check(self, context: Scope) -> None:
        if not self.signal:
            raise ValueError("name a signal to measure")
        for name in self.signal:
            context.measures(name, self.tag, self.specimen)

    def duration(self, scope: Scope) -> Duration:
        return Duration.exactly(
            reading_time(self.signal, scope, 1 if self.specimen else len(scope.specimens))
        )

    async def run(self, run: RunContext, frame: Frame) -> None:
        wanted: Iterable[tuple[str, Specimen | None]]
        if self.specimen:
            chosen = next(specimen for specimen in run.specimens if specimen.id == self.specimen)
            wanted = [(name, chosen) for name in self.signal]
        else:
            wanted = channels(self.signal, run.signals, run.specimens)
        done = frame.get("done", 0)
        for index, (name, specimen) in enumerate(wanted):
            if index < done or (specimen and not run.is_measured(specimen)):
                continue
            if index > done:
                run.commit()
            if run.signals[name].repeatable:
                await run.measure(name, specimen, self.tag)
            elif frame.get("asked") == index:
                lost = Reading.invalid("the run was interrupted, and this query is never sent twice")
                run.submit(name, specimen, self.tag, lost)
            else:
                frame["asked"] = index
                run.commit(sync=True)
                await run.measure(name, specimen, self.tag)
            frame["done"] = index + 1

    def describe(self) -> str:
        return f"measure {', '.join(self.signal)}" + (f" ({self.tag})" if self.tag else "")
