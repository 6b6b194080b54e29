"""What follows a run from outside the engine: the terminal, the broker, alerts and the report.

A run with no broker and no alerts imports neither library.
"""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hil.bench.bench import Bench
from hil.launch import detach
from hil.launch.controller import Observer
from hil.launch.folder import restored
from hil.publish.settings import MqttSettings
from hil.record import schema
from hil.record.reader import Run, stored_setup
from hil.record.status import RunResult
from hil.report.writer import write_report
from hil.system.open_folder import Folder
from hil.system.os_signals import stop_signals
from hil.terminal.streams import say
from hil.terminal.view import following
from notation.problems import InputError, Place, Problems
from notation.yaml import Context, read_yaml, validate

if TYPE_CHECKING:
    from hil.publish.backlog import Delivery
    from hil.publish.connection import Broker
    from hil.publish.receivers import Receiver


def publishing(bench: Bench, options: Mapping[str, Any], *, simulated: bool = False) -> Observer:
    """The observer that sends a run to its broker and its alert receivers.

    The secrets are read now, so a missing one raises InputError before the run starts.
    A simulated run reads only those that it will use.
    """
    settings, alerts = bench.file.mqtt or MqttSettings(), bench.file.alerts
    broker = _broker(options.get("mqtt"), settings, bench.source.path.parent, simulated)
    receivers: list[Receiver] = []
    if alerts and (alerts.simulated or not simulated):
        from hil.publish.receivers import receivers_of

        receivers = receivers_of(alerts, bench.source.path.parent)

    @contextlib.contextmanager
    def observer(folder: Folder) -> Iterator[None]:
        run, alerters = Run(folder), []
        if alerts and receivers and (alerts.simulated or not run.about()["simulated"]):
            from hil.publish.alerts import Alerter

            alerters = [Alerter(run, receiver, alerts, say) for receiver in receivers]
        # They end in parallel: the alerters are told to end first, and are waited for last.
        with contextlib.ExitStack() as waits, contextlib.ExitStack() as endings:
            if broker:
                from hil.publish.publisher import Publisher

                publisher = Publisher(run, broker, settings, say)
                publisher.start()
                endings.callback(publisher.finish)
            for alerter in alerters:
                alerter.start()
                endings.callback(alerter.end)
                waits.callback(alerter.wait)
            yield

    return observer


def publish(folder: Path, url: str | None) -> "Delivery":
    """What `hil publish --json` prints. With no URL, the broker is the run's own."""
    from hil.publish.backlog import catch_up

    run = Run(folder)
    run.about()
    setup = stored_setup(run)
    # Only this section is read: the PC that publishes need not have the bench's drivers.
    source, problems = restored(setup["bench"]), Problems()
    node = read_yaml(source, problems).get("mqtt")
    settings = (node and validate(MqttSettings, node, Context(problems, source))) or MqttSettings()
    broker = _broker(url or setup["options"].get("mqtt"), settings, source.path.parent, simulated=False)
    if broker is None:
        raise InputError("this run has no broker of its own; name one, as mqtt://HOST:PORT", Place("--mqtt"))
    return catch_up(run, broker)


def _broker(given: str | None, settings: MqttSettings, folder: Path, simulated: bool) -> "Broker | None":
    if not (url := given or settings.url):
        return None
    from hil.publish.connection import broker_at

    try:
        return broker_at(url, settings, folder)
    except InputError as error:
        if given or not simulated:
            raise
        # CI runs the lab's bench files without the lab's secrets.
        say(f"warning: this simulated run is not published: {error}")
        return None


def viewing(progress: bool) -> tuple[Observer, ...]:
    """The observer that shows a run in the terminal, or tells the command that detached it."""
    if not progress:
        return ()
    return (detach.announcing if detach.is_detached() else following,)


def add_report(result: RunResult) -> RunResult:
    """The result of a run that has ended, with the path of its report if that could be written."""
    report = try_report(Path(result["run"]))
    return {**result, "report": str(report)} if report else result


def try_report(folder: Path) -> Path | None:
    """Write the report of a run or a campaign.

    Neither an error here nor a second Ctrl-C loses the result.
    """
    with stop_signals(lambda name: None):
        try:
            write_report([folder], folder / schema.REPORT)
        except Exception as error:
            cause = str(error) or type(error).__name__
            say(f"warning: no report was written ({cause}); try again with `hil report {folder}`")
            return None
    return folder / schema.REPORT
