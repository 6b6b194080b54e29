"""Where alerts go: Apprise URLs from the environment or a file. They are secret, so no message shows one."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hil.publish import secrets
from hil.publish.digest import Alert
from hil.publish.settings import AlertSettings
from notation.problems import InputError, Place, Problems


@dataclass(frozen=True)
class Receiver:
    """One Apprise URL that takes alerts. `name` is for messages, and `key` identifies its cursor."""

    name: str
    key: str = field(repr=False)
    _apprise: Any = field(repr=False)

    def send(self, alert: Alert) -> bool:
        kind = "failure" if alert.is_critical else "warning"
        try:
            # As "text", it is escaped for services that read HTML.
            return bool(self._apprise.notify(alert.body, alert.title, kind, body_format="text"))
        except Exception:  # Apprise's plug-ins can raise anything
            return False


def receivers_of(settings: AlertSettings, folder: Path) -> list[Receiver]:
    """Read and check the URLs, without contacting any service. Raises InputError."""
    try:
        import apprise
    except ImportError:
        raise InputError("alerts need Apprise: run `pip install apprise`", settings.at()) from None
    problems, receivers, seen = Problems(), [], Counter[str]()
    for url, place, name in _urls(settings, folder):
        service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="hil", app_desc="hil", async_mode=False))
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # its plug-ins load here
            is_usable = "://" in url and service.add(url)
        if not is_usable:
            is_web = url.lower().startswith("http")
            fix = "for a webhook, write json:// or jsons:// in place of http" if is_web else ""
            problems.error(place, f"Apprise cannot use {name}; {fix or 'see its manual for the form'}")
            continue
        # The key names a file in the run's folder, so it is made without the URL's secrets.
        masked = service[0].url(privacy=True).partition("?")[0]
        seen[masked] += 1
        receivers.append(Receiver(f"{service[0].service_name} ({name})", f"{masked} {seen[masked]}", service))
    problems.raise_if_any()
    if not receivers:
        raise InputError("no URL is given there; add one, such as mailtos://…", settings.at())
    return receivers


def _urls(settings: AlertSettings, folder: Path) -> Iterator[tuple[str, Place, str]]:
    if settings.urls_env:
        place = settings.at("urls_env")
        text = secrets.from_variable(settings.urls_env, place).strip()
        for number, url in enumerate(re.split(r"[\s,]+(?=\w+://)", text), 1):
            yield url, place, f"URL {number} of {settings.urls_env}"
    if settings.urls_file:
        path = secrets.path_in(folder, settings.urls_file)
        for number, line in enumerate(secrets.from_file(path, settings.at("urls_file")).split("\n"), 1):
            if line.strip() and not line.lstrip().startswith("#"):
                yield line.strip(), Place(str(path), number), f"the URL on line {number} of {path.name}"
