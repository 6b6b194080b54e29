"""Arguments and flags that several commands share, so that they read the same everywhere."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from notation.problems import InputError, Place

SequenceFile = Annotated[Path, Argument(metavar="SEQUENCE", help="A sequence file.")]
BenchFile = Annotated[Path, Argument(metavar="BENCH", help="A bench file.")]
RunFolder = Annotated[Path, Argument(metavar="RUN", help="A run's folder.")]

Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Bench = Annotated[Path | None, Option("--bench", metavar="FILE", help="Use this bench file instead.")]
Set = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Override a parameter.")]
Specimens = Annotated[
    list[str] | None, Option("--specimen", metavar="ID", help="Name a specimen; repeat for more.")
]
Out = Annotated[
    Path | None, Option("--out", metavar="RUN", help="The run's folder. It is never overwritten.")
]
Sim = Annotated[bool, Option("--sim", help="Use simulated instruments, in virtual time.")]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The same seed gives the same simulation.")]
Speed = Annotated[
    float | None,
    Option("--speed", metavar="N", help="Simulated seconds per second. Default: as fast as possible."),
]
Faults = Annotated[
    Path | None, Option("--faults", metavar="FILE", help="A fault scenario for the simulator.")
]
Mqtt = Annotated[
    str | None, Option("--mqtt", metavar="URL", help="A broker, as mqtt://HOST:PORT or mqtts://….")
]
Junit = Annotated[Path | None, Option("--junit", metavar="FILE", help="Also write the result as JUnit XML.")]
Bom = Annotated[
    bool,
    Option("--bom", help="Start CSV with a byte-order mark. Excel needs it to show Ω, µ and °C correctly."),
]
Yes = Annotated[bool, Option("--yes", help="Confirm every prompt.")]
Detach = Annotated[bool, Option("--detach", help="Run in the background, and return once started.")]
NoReport = Annotated[bool, Option("--no-report", help="Do not write the report at the end.")]


def assignments(texts: list[str] | None, flag: str = "--set") -> dict[str, str]:
    """Split each NAME=VALUE that was given with `flag`."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f'{text!r} is not NAME=VALUE; write, for example, force="44 N"', Place(flag))
        if name in found:
            raise InputError(f"{name} is given twice; keep one", Place(flag))
        found[name] = value
    return found
