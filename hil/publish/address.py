"""Reads a broker's URL. No error repeats it, since it may hold a password."""

import re
from dataclasses import dataclass
from urllib.parse import quote, unquote, urlsplit

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FORM = "write mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS"
PASSWORD_VARIABLE = "HIL_MQTT_PASSWORD"


@dataclass(frozen=True)
class Address:
    """A broker's host and port, whether it uses TLS, and the user name. It holds no password."""

    host: str
    port: int
    tls: bool
    username: str | None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def with_user(self) -> str:
        return str(self).replace("://", f"://{quote(self.username, safe='')}@" if self.username else "://")


def parse_address(url: str) -> Address:
    scheme, separator, rest = url.strip().partition("://")
    if not separator or scheme.lower() not in _PORTS:
        raise ValueError(f"this is not a broker's URL; {_FORM}")
    if ":" in rest.rpartition("@")[0]:
        raise ValueError(
            "the URL cannot have a password, because the run's record keeps the URL; "
            f"write {scheme}://USER@HOST, and put the password in the variable {PASSWORD_VARIABLE}"
        )
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise ValueError(f"the host or the port (1 to 65535) cannot be read; {_FORM}") from None
    if not re.fullmatch(r"[\w.:%-]+", host) or port == 0:
        raise ValueError(f"the host or the port (1 to 65535) cannot be read; {_FORM}")
    if parts.path.strip("/") or parts.query or parts.fragment:
        raise ValueError(f"nothing can follow the port, since the topics are fixed; {_FORM}")
    username = unquote(parts.username or "")
    if not username.isprintable():
        raise ValueError("the user's name has a character that cannot be sent; type it again")
    return Address(host, port or _PORTS[parts.scheme], parts.scheme == "mqtts", username or None)
