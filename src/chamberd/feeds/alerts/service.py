"""Handing one notice to Apprise, and learning why if it does not go."""

import logging
from typing import Any

import apprise

from chamberd.feeds.address import scrubbed, url_of
from chamberd.feeds.alerts.wording import Notice
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.feeds import Alerts

_TIMEOUT = 60.0

# Its log may quote a URL with its token.
logging.getLogger("apprise").propagate = False


def notifier(settings: Alerts, recipient: str | None = None) -> apprise.Apprise:
    """Return what sends to the destination, or to one of its `recipients`. It uses no network."""
    asset = apprise.AppriseAsset(
        app_id="chamberd",
        app_desc="chamberd",
        image_url_mask="",
        image_url_logo="",
        async_mode=False,
    )
    made, service = apprise.Apprise(asset=asset), _service(settings, asset)
    if service.overflow_mode == apprise.OverflowMode.UPSTREAM:  # It would be refused as too long.
        service.overflow_mode = apprise.OverflowMode.SPLIT
    if recipient and recipient in _addresses(service):
        service.targets = [one for one in service.targets if one[1] == recipient]
    made.add(service)
    return made


def recipients(settings: Alerts) -> list[str]:
    """Return a mail URL's addresses if it has several, since a server may refuse any one."""
    try:
        found = _addresses(_service(settings, None))
    except BadInput:  # The feed reports that.
        return []
    return found if found[1:] else []


def send(settings: Alerts, notice: Notice, recipient: str | None = None) -> None:
    said = ["it was not accepted"]
    sent = notifier(settings, recipient).notify(
        notice.body,
        notice.title,
        notice.severity,
        body_format=apprise.NotifyFormat.TEXT,
        timeout=_TIMEOUT,
        log_callback=lambda entry, _: said.append(entry.message),
        log_level=logging.WARNING,
    )
    if not sent:
        reason = scrubbed(said[-1], settings).rstrip(".")
        raise Fault(f"{reason}. Check the URL, the account and the network")


def _service(settings: Alerts, asset: apprise.AppriseAsset | None) -> Any:
    if not (service := apprise.Apprise.instantiate(url_of(settings), asset)):
        remedy = "Compare it with that service's page in Apprise's manual"
        raise BadInput(Problem("Apprise does not understand this URL", remedy))
    return service


def _addresses(service: Any) -> list[str]:
    return [address for _, address in service.targets] if service.protocol == "mailto" else []
