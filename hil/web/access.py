"""Decides who may view the dashboard, and who may control a run from it."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from collections.abc import Iterable

from aiohttp import web
from aiohttp.typedefs import Handler

from notation.problems import InputError, Place

TOKEN_VARIABLE = "HIL_DASHBOARD_TOKEN"

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def choose_token() -> str:
    token = os.environ.get(TOKEN_VARIABLE) or secrets.token_urlsafe(24)
    if not re.fullmatch(r"[\w-]{16,200}", token, re.ASCII):
        raise InputError("use 16 to 200 letters, digits, - and _", Place(TOKEN_VARIABLE))
    return token


def is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def host_name(host: str) -> str | None:
    """The name in a Host header, without its port."""
    match = _HOST.fullmatch(host.lower())
    return match and (match[1] or match[2])


class AccessControl:
    """Checks each request's host, origin and token, so that other sites and users cannot control a run."""

    def __init__(self, token: str, listens_on: str, names: Iterable[str] = ()) -> None:
        self._token = token
        self._is_private = is_loopback(listens_on)
        own = () if self._is_private else (listens_on, socket.gethostname(), f"{socket.gethostname()}.local")
        self._names = {name.lower() for name in (*names, *own)}
        # A browser sends a cookie to every port of a host, so the cookie allows viewing only.
        key = hmac.new(token.encode(), b"view", "sha256").hexdigest()
        self._cookie, self._view_key = f"hil-{key[:8]}", key[8:]

    def may_control(self, request: web.Request) -> bool:
        return _same(request.headers.get("Authorization", ""), f"Bearer {self._token}")

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        name = host_name(host)
        # Refuse unknown host names: another site could point its own name at this address.
        if not name or not (
            is_loopback(name) or name in self._names or (not self._is_private and _address(name))
        ):
            raise web.HTTPForbidden(text="This dashboard does not accept this host name; see --allow-host.")
        if request.headers.get("Origin", f"http://{host}").lower() not in (
            f"http://{host}",
            f"https://{host}",
        ):
            raise web.HTTPForbidden(text="Pages of other sites cannot use this dashboard.")
        if request.method in ("GET", "HEAD"):
            allowed = (self._is_private and is_loopback(name)) or self._may_view(request)
        else:
            allowed = self.may_control(request)
        if not allowed:
            raise web.HTTPUnauthorized(
                text="This needs the token: open the whole address that `hil serve` printed.",
                headers={"WWW-Authenticate": "Bearer"},
            )
        response = await handler(request)
        if self._has_token_in_address(request) and not response.prepared:
            response.set_cookie(
                self._cookie, self._view_key, max_age=400 * 86400, httponly=True, samesite="Lax"
            )
        return response

    def _may_view(self, request: web.Request) -> bool:
        return (
            self.may_control(request)
            or self._has_token_in_address(request)
            or _same(request.cookies.get(self._cookie, ""), self._view_key)
        )

    def _has_token_in_address(self, request: web.Request) -> bool:
        return _same(request.query.get("token", ""), self._token)


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
