"""Serves a bench's simulated instruments, with a copy of the bench file that points at them."""

import asyncio
import io
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from hil.bench.bench import Bench
from hil.launch import assembly
from hil.launch.api import simulation_of
from hil.launch.job import load_bench, on_disk
from hil.system.event_loop import new_event_loop
from hil.system.os_signals import stop_signals
from notation.problems import InputError, Place, Problems
from notation.yaml import read_yaml


def serve_bench(
    path: Path,
    out: Path | None,
    seed: int | None,
    faults: Path | None,
    listening: Callable[[dict[str, Any]], None],
) -> None:
    bench = load_bench(on_disk(path))
    simulation = simulation_of(True, seed, None, faults)
    assert simulation
    if out and os.path.lexists(out) and not (out.is_file() and out.read_bytes().startswith(_HEADER.encode())):
        raise InputError(f"{out} exists, and is not an earlier copy; name another file", Place("--out"))

    async def serve(copy: Path) -> None:
        loop, stopped = asyncio.get_running_loop(), asyncio.Event()
        with stop_signals(lambda name: loop.call_soon_threadsafe(stopped.set)):
            async with assembly.serve(bench, simulation) as changes:
                _write_copy(bench, changes, copy)
                instruments = {
                    name: {"driver": bench.drivers[name].kind, "resource": change["resource"]}
                    for name, change in changes.items()
                }
                listening(
                    {"bench": str(copy.absolute()), "instruments": instruments, "seed": simulation.seed}
                )
                await stopped.wait()

    with (
        tempfile.TemporaryDirectory(prefix="hil-sim-") as scratch,
        asyncio.Runner(loop_factory=new_event_loop) as runner,
    ):
        runner.run(serve(out or Path(scratch) / path.name))


_HEADER = "# Written by `hil sim serve`: these addresses are its simulated instruments.\n"


def _write_copy(bench: Bench, changes: dict[str, dict[str, Any]], copy: Path) -> None:
    source = bench.source

    def plain(node: Any) -> Any:
        if isinstance(node, dict):
            return {str(key): plain(value) for key, value in node.items()}
        if isinstance(node, list):
            return [plain(item) for item in node]
        # The copy lies elsewhere, so the files that the bench names need their whole paths.
        if node and source.beside(node).key in source.files.texts.keys() - {source.key}:
            return str(source.beside(node).path.absolute())
        return node and str(node)

    tree = plain(read_yaml(source, Problems()))
    tree["name"] = bench.name
    for name, change in changes.items():
        merged = {**tree["instruments"][name], **change}
        tree["instruments"][name] = {key: value for key, value in merged.items() if value is not None}
    text = io.StringIO()
    writer = YAML(typ="safe", pure=True)
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.default_flow_style = False
    writer.dump(tree, text)
    try:
        copy.write_text(_HEADER + text.getvalue(), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {copy}: {error.strerror}", Place("--out")) from None
