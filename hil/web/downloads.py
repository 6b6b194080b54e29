"""Serves a run's report and its tables for download."""

import io
import itertools
from functools import partial
from urllib.parse import quote

from aiohttp import web

from hil.record import export, schema
from hil.record.reader import Run
from hil.web.read_queue import ReadQueue
from notation.tables import writer

# The sandbox gives a report an origin of its own, so it cannot reach the token or the dashboard.
_REPORT_POLICY = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; "
    "frame-ancestors 'none'"
)
_ROWS_AT_ONCE = 5000


def report(run: Run) -> web.Response:
    try:
        page = (run.folder / schema.REPORT).read_bytes()
    except FileNotFoundError:
        raise web.HTTPNotFound(text="This run has no report yet; `hil report` writes one.") from None
    headers = {"Content-Security-Policy": _REPORT_POLICY}
    return web.Response(body=page, content_type="text/html", charset="utf-8", headers=headers)


async def table(request: web.Request, run: Run, name: str, queue: ReadQueue) -> web.StreamResponse:
    """Stream the CSV that `hil export` prints. A slow download holds no transaction open."""
    columns, rows = await queue.take(run.folder, partial(export.table, run, name))
    remaining = iter(rows)

    def some_rows() -> tuple[str, str]:
        text = io.StringIO()
        writer.write_csv(columns, itertools.islice(remaining, _ROWS_AT_ONCE), text)
        header, _, body = text.getvalue().partition("\n")
        return header + "\n", body

    text = "".join(await queue.take(run.folder, some_rows))
    file = quote(f"{run.folder.name}-{name}.csv", errors="replace")
    response = web.StreamResponse(
        headers={
            "Content-Type": "text/csv; charset=utf-8",
            "Content-Disposition": f"attachment; filename*=UTF-8''{file}",
        }
    )
    await response.prepare(request)
    try:
        while text:
            await response.write(text.encode())
            _, text = await queue.take(run.folder, some_rows)
    except Exception:  # abort, so that the browser does not save half a table as if it were complete
        if request.transport:
            request.transport.abort()
    return response
