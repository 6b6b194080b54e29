"""The command line. Each module in `commands` adds a command, and imports slow code only when it runs."""

import gc
import os
import pkgutil
import re
import sys
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING, NoReturn

from hil import require_own_packages
from hil.system.os_signals import defer_stop_signals, ignore_stop_signals

if TYPE_CHECKING:
    import typer

_STOPPED, _TYPER_INTERRUPTED = 4, 130


def main() -> NoReturn:
    if sys.argv[1:2] in (["run"], ["resume"], ["set"], ["safe"]):
        defer_stop_signals()
    _prepare_streams()
    _mark_junit_unfinished()
    gc.set_threshold(20_000)  # The default collects so often that it slows every start.
    try:
        require_own_packages()
    except ImportError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    try:
        code = _run_command()
    except KeyboardInterrupt:
        code = _STOPPED
    ignore_stop_signals()
    gc.freeze()  # This skips the garbage collection at exit, which is slow.
    sys.exit(code)  # type: ignore[arg-type]


def _run_command() -> object:
    from hil.cli import output
    from hil.terminal import streams
    from notation.problems import InputError

    streams.watch_results()
    try:
        build_app(sys.argv[1:2])(prog_name="hil")
    except InputError as error:
        output.report_errors(error, as_json="--json" in sys.argv)
        _mark_junit_unfinished(f"refused: {error}")
        code: object = 2
    except SystemExit as ended:
        code = ended.code
        if code == 2:
            _hint_at_quotes(sys.argv[1:])
    else:
        code = 0
    output.flush()
    if loss := streams.lost_result():
        output.say(f"error: cannot write the result to standard output: {loss}")
        code = code or output.NOT_WRITTEN
    return _STOPPED if code == _TYPER_INTERRUPTED else code


def _mark_junit_unfinished(*message: str) -> None:
    if any(argument.startswith("--junit") for argument in sys.argv):
        from hil.cli.unfinished_junit import mark_unfinished

        mark_unfinished(sys.argv[1:], *message)


def _hint_at_quotes(arguments: list[str]) -> None:
    """Suggest quotes for `force=44 N`. The shell splits it, so the parser reports an extra argument."""
    for setting, unit in pairwise(arguments):
        if re.fullmatch(r"[\w.]+=[-+]?[\d.,]+", setting) and re.fullmatch(r"[^-.=]{1,6}", unit):
            name, _, number = setting.partition("=")
            print(f'put a value and its unit in quotes: {name}="{number} {unit}"', file=sys.stderr)


def build_app(only: list[str] | None = None) -> "typer.Typer":
    """Build the command line. If `only` names a command, load just that one, which is faster."""
    import typer

    from hil.cli import commands

    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )

    @app.callback(invoke_without_command=True)
    def hil(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
        """Accelerated life tests from YAML, on real or simulated instruments. Start with `hil demo`."""
        if version:
            from importlib.metadata import version as version_of

            print(f"hil {version_of('hil')}")
            raise typer.Exit

    modules = {module.name.rstrip("_"): module.name for module in pkgutil.iter_modules(commands.__path__)}
    for name in [name for name in only or () if name in modules] or modules:
        import_module(f"{commands.__name__}.{modules[name]}").register(app)
    return app


def _prepare_streams() -> None:
    """Open the null device for any closed standard stream, and let the output streams take any text.

    A closed stream could otherwise end a run, or its descriptor could be reused for an instrument's socket.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115, PTH123 - for the life of the process
        elif mode == "w" and hasattr(stream := getattr(sys, name), "reconfigure"):
            stream.reconfigure(errors="backslashreplace", encoding=None if stream.isatty() else "utf-8")
