"""Connects to an MQTT broker, given its URL, a password and certificates."""

import asyncio
import contextlib
import logging
import os
import socket
import ssl
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path

import aiomqtt

from hil.publish import secrets
from hil.publish.address import PASSWORD_VARIABLE, Address, parse_address
from hil.publish.settings import MqttSettings
from notation.problems import InputError, Place

RETRY_EVERY = 1.0
_KEEPALIVE = 10
_ANSWER_TIME = 10.0
_TCP_TIME = 1.9
_DISCONNECT_TIME = 0.3
_FLAG = Place("--mqtt")

# The library would log an error at every try. The callers report it once instead.
_QUIET = logging.Logger("hil.mqtt", logging.CRITICAL + 1)


@dataclass(frozen=True)
class Broker:
    """A broker's address with the password and the TLS settings for it."""

    address: Address
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return str(self.address)


def broker_at(url: str, settings: MqttSettings | None = None, folder: Path = Path()) -> Broker:
    """Check a URL and read its secrets, without connecting. `settings` and `folder` are a bench file's."""
    try:
        address = parse_address(url)
    except ValueError as error:
        raise InputError(str(error), _FLAG) from None
    if settings and settings.url:
        own = parse_address(settings.url)
        if str(own) != str(address) or address.username not in (None, own.username):
            settings = None  # the bench's password is for the bench's broker alone
        else:
            address = own
    elif settings:
        for key, message in settings.unused_keys(url):
            raise InputError(message, settings.at(key))
    settings = settings or MqttSettings()
    password = _password(settings, folder) if address.username else None
    return Broker(address, password, _tls(settings, folder) if address.tls else None)


def _password(settings: MqttSettings, folder: Path) -> str | None:
    if settings.password_env:
        return secrets.from_variable(settings.password_env, settings.at("password_env"))
    if settings.password_file:
        path = secrets.path_in(folder, settings.password_file)
        return secrets.from_file(path, settings.at("password_file")).strip()
    return os.environ.get(PASSWORD_VARIABLE) or None


class _TlsSocket(ssl.SSLSocket):
    """A socket that closes itself if its handshake fails. paho would leak one at every try."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def _tls(settings: MqttSettings, folder: Path) -> ssl.SSLContext:
    authority, certificate, key = (
        secrets.path_in(folder, name) if name else None
        for name in (settings.ca_file, settings.cert_file, settings.key_file)
    )
    reading = "ca_file"
    try:
        context = ssl.create_default_context(cafile=authority)
        if certificate:
            reading = "cert_file"
            # Without a password, OpenSSL would ask for one at the terminal.
            context.load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        fix = "save it as PEM" + (", with its own key and no passphrase" if reading == "cert_file" else "")
        raise InputError(f"{reading} cannot be used as a certificate; {fix}", settings.at(reading)) from None
    except OSError as error:
        what = "cert_file or key_file" if reading == "cert_file" and key else reading
        raise InputError(f"cannot read {what}: {error.strerror}", settings.at(reading)) from None
    context.sslsocket_class = _TlsSocket
    return context


@contextlib.asynccontextmanager
async def connected(
    broker: Broker,
    *,
    identifier: str | None = None,
    will: aiomqtt.Will | None = None,
    version_5: bool = False,
) -> AsyncIterator[aiomqtt.Client]:
    """One connection, which raises `aiomqtt.MqttError` when it fails. Only then does the will apply."""
    client = aiomqtt.Client(
        broker.address.host,
        broker.address.port,
        username=broker.address.username,
        password=broker.password,
        tls_context=broker.tls,
        identifier=identifier,
        will=will,
        protocol=aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311,
        keepalive=_KEEPALIVE,
        timeout=_ANSWER_TIME,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        logger=_QUIET,
    )
    client._client.connect_timeout = _TCP_TIME
    orderly = False
    try:
        await client.__aenter__()
        orderly = True
        yield client
    except Exception:
        orderly = False
        raise
    finally:
        try:
            if orderly:
                with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
                    async with asyncio.timeout(_DISCONNECT_TIME):
                        await client.__aexit__(None, None, None)
            await asyncio.sleep(0)  # the client may have queued a call that names its socket
        finally:
            _drop(client)


async def speaks_version_5(broker: Broker) -> bool:
    """Whether the broker accepts MQTT 5. An older one may not answer that, so try 3.1.1 first."""
    async with connected(broker):
        pass
    with contextlib.suppress(aiomqtt.MqttError):
        async with connected(broker, version_5=True):
            return True
    return False


def _drop(client: aiomqtt.Client) -> None:
    """Close the socket, which aiomqtt leaves open if a broker accepts it and then sends nothing."""
    client._client._sock_close()
    if client._disconnected.done() and not client._disconnected.cancelled():
        client._disconnected.exception()  # otherwise asyncio logs it as never retrieved


def explain(error: BaseException) -> str:
    """Why a connection failed, with the likely fix."""
    text = str(error)
    if "authorized" in text or "password" in text:
        return "it refuses the login; check the user and the password"
    if "CERTIFICATE_VERIFY_FAILED" in text:
        cause = text.partition("verify failed: ")[2].partition(" (_ssl")[0].rstrip(".")
        return f"its certificate is not trusted ({cause}); check the host's name and `ca_file`"
    if "timed out" in text:
        return "it does not answer; check that it runs, and whether this port needs mqtts://"
    if "during message iteration" in text:
        return "the connection was lost"
    if "Connection refused" in text:
        return "nothing listens there; check that the broker runs, and its port"
    return text.rpartition("] ")[2].lower() or type(error).__name__
