"""Set, read and store in each peer: `python peer_loops.py NAME [PORT]` prints its figure in microseconds."""

import asyncio
import socket
import sqlite3
import sys
import tempfile
import time
from pathlib import Path


def per_pass(work, passes):
    began = time.perf_counter()
    work(passes)
    return (time.perf_counter() - began) / passes * 1e6


def database(folder):
    connection = sqlite3.connect(folder / "data.sqlite", isolation_level=None)
    connection.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; CREATE TABLE r (t, value)")
    return lambda value: connection.execute("INSERT INTO r VALUES (?, ?)", (time.time(), value))


def bluesky(folder):
    import json

    from bluesky import RunEngine
    from bluesky.plans import list_scan
    from ophyd import Signal

    engine, voltage, current = (
        RunEngine({}),
        Signal(name="voltage", value=0.0),
        Signal(name="current", value=0.1),
    )
    with (folder / "documents.jsonl").open("w") as stream:
        engine.subscribe(
            lambda name, document: print(json.dumps(document, default=str), file=stream, flush=True)
        )
        return per_pass(
            lambda passes: engine(list_scan([current], voltage, [*map(float, range(passes))])), 2000
        )


def openhtf(folder):
    import openhtf as htf
    from openhtf.output.callbacks.json_factory import OutputToJSON
    from openhtf.util import console_output

    console_output.CLI_QUIET = True
    state = {}

    def set_voltage(test):
        state["level"] = 1.0

    @htf.measures("current")
    def read_current(test):
        test.measurements.current = state["level"] / 10

    def work(passes):
        test = htf.Test(*[set_voltage, read_current] * passes)
        test.add_output_callbacks(OutputToJSON(str(folder / "record.json")))
        test.execute(test_start=lambda: "unit")

    return per_pass(work, 500)


def qcodes(folder):
    from qcodes import dataset
    from qcodes.parameters import ManualParameter

    dataset.initialise_or_create_database_at(folder / "data.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("loop", "unit"))
    voltage, current = (
        ManualParameter("voltage", initial_value=0.0),
        ManualParameter("current", initial_value=0.1),
    )
    measurement.register_parameter(voltage).register_parameter(current, setpoints=[voltage])

    def work(passes):
        with measurement.run() as saver:
            for level in map(float, range(passes)):
                voltage(level)
                saver.add_result((voltage, level), (current, current()))

    return per_pass(work, 20_000)


def pymeasure(folder):
    from pymeasure.experiment import Procedure, Results, Worker

    class Loop(Procedure):
        DATA_COLUMNS = ["voltage", "current"]

        def execute(self):
            for level in range(self.passes):
                self.emit("results", {"voltage": level, "current": level / 10})

    def work(passes):
        procedure = Loop()
        procedure.passes = passes
        Worker(Results(procedure, str(folder / "data.csv"))).run()

    return per_pass(work, 20_000)


def bare(folder):
    store = database(folder)

    async def read():
        return 0.1

    async def work(passes):
        for _ in range(passes):
            await read()
            store(await read())

    return per_pass(lambda passes: asyncio.run(work(passes)), 20_000)


def raw_socket(folder, port):
    store, connection = database(folder), socket.create_connection(("127.0.0.1", int(port)))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def work(passes):
        for _ in range(passes):
            connection.sendall(b"VOLT 1\n")
            connection.sendall(b"MEAS:CURR?\n")
            store(float(connection.recv(100)))

    return per_pass(work, 10_000)


def pyvisa(folder, port):
    import pyvisa

    store = database(folder)
    resource = pyvisa.ResourceManager("@py").open_resource(
        f"TCPIP::127.0.0.1::{port}::SOCKET", read_termination="\n"
    )

    def work(passes):
        for _ in range(passes):
            resource.write("VOLT 1")
            store(float(resource.query("MEAS:CURR?")))

    return per_pass(work, 50)


def timer(folder):
    """How late a bare asyncio timer is, at the 99th percentile."""

    async def lateness():
        loop, late = asyncio.get_running_loop(), []
        began = loop.time()
        for tick in range(1, 2001):
            await asyncio.sleep(began + tick / 100 - loop.time())
            late.append(loop.time() - began - tick / 100)
        return sorted(late)[1979] * 1e6

    return asyncio.run(lateness())


def instrument(folder):
    """Not a peer: the quickest instrument that a socket can have. It prints its port and serves for ever."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1], flush=True)
        while True:
            connection, level = server.accept()[0], b"0\n"
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with connection, connection.makefile("rb") as lines:
                for line in lines:
                    if b"?" in line:
                        connection.sendall(b"bench,instant,0,1\n" if line.startswith(b"*") else level)
                    else:
                        level = line[5:].strip() + b"\n"


if __name__ == "__main__":
    name, *arguments = sys.argv[1:]
    del sys.argv[1:]  # OpenHTF reads the command line
    with tempfile.TemporaryDirectory() as scratch:
        print(globals()[name](Path(scratch), *arguments))
