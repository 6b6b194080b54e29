"""The `mqtt` and `alerts` sections of a bench file. They name where secrets are, and never hold one."""

import re
from typing import Annotated, Any, ClassVar, Literal

from pydantic import ValidationInfo

from hil.publish.address import parse_address
from notation.yaml import Context, In, Seconds, Section, as_tuple, field

Occasion = Literal["failure", "hold", "abort", "crash", "prompt", "end"]


def _url(node: Any, info: ValidationInfo) -> str:
    parse_address(str(node))
    return str(node)


def _variable(node: Any, info: ValidationInfo) -> str:
    if not isinstance(node, str) or not re.fullmatch(r"[A-Za-z_]\w*", node):
        raise ValueError("give the name of an environment variable, with no $, and not its value")
    return str(node)


def _file(node: Any, info: ValidationInfo) -> str:
    if not isinstance(node, str) or not node.strip() or "://" in node:
        raise ValueError("give the name of a file, and not what it holds")
    return str(node).replace("\\", "/")


Url = Annotated[str, field(_url, {"type": "string"})]
Variable = Annotated[str, field(_variable, {"type": "string"})]
File = Annotated[str, field(_file, {"type": "string"})]


class MqttSettings(Section):
    """The MQTT broker to which this bench's runs publish."""

    shorthand: ClassVar[str] = "url"

    url: Url | None = None
    """mqtt://USER@HOST:PORT, or mqtts://… for TLS. Without it, only a run with --mqtt publishes."""
    password_env: Variable | None = None
    """The environment variable that holds the user's password."""
    password_file: File | None = None
    """A file that holds the user's password."""
    ca_file: File | None = None
    """The certificate that signed the broker's, if the system does not trust it."""
    cert_file: File | None = None
    """A client certificate, if the broker asks for one."""
    key_file: File | None = None
    """That certificate's key, if it is in a file of its own."""
    commands: bool = False
    """Obey pause, continue and stop from whoever may publish on the broker."""
    readings_every: Annotated[float, In("s", at_least=0.1)] = 1.0
    """The least time between two messages on one signal's topic."""

    def check(self, context: Context) -> None:
        if self.password_env and self.password_file:
            context.problems.error(self.at("password_file"), "keep one of password_env and password_file")
        if self.key_file and not self.cert_file:
            context.problems.error(self.at("key_file"), "a key needs its certificate; add cert_file")
        if self.url:
            for key, message in self.unused_keys(self.url):
                context.problems.error(self.at(key), message)

    def unused_keys(self, url: str) -> list[tuple[str, str]]:
        """The keys that would silently do nothing with this URL, each with its fix."""
        address = parse_address(url)
        needs = (
            (("password_env", "password_file"), address.username, "a user; write the URL as …://USER@HOST"),
            (("ca_file", "cert_file"), address.tls, "TLS; start the URL with mqtts://"),
        )
        return [
            (key, f"{key} needs {what}")
            for keys, given, what in needs
            for key in keys
            if getattr(self, key) and not given
        ]


class AlertSettings(Section):
    """Where this bench's alerts go, and which events cause one."""

    urls_env: Variable | None = None
    """The environment variable that holds the Apprise URLs, with spaces between them."""
    urls_file: File | None = None
    """A file with one Apprise URL a line."""
    on: Annotated[tuple[Occasion, ...], as_tuple] = ("failure", "hold", "abort", "crash")
    """The occasions that cause an alert. A safe state that is not confirmed always causes one."""
    failures_every: Seconds = 3600.0
    """The least time between two alerts about failed specimens. Those in between are sent together."""
    simulated: bool = False
    """Send alerts from simulated runs too."""

    def check(self, context: Context) -> None:
        if not (self.urls_env or self.urls_file):
            raise ValueError(
                "add urls_file or urls_env; the URLs hold secrets, and each run keeps a copy of this file"
            )
