"""Handing one notice to Apprise, and learning why if it does not go."""

import logging

import apprise

from chamberd.feeds.address import scrubbed, url_of
from chamberd.feeds.alerts.wording import Notice
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.feeds import Alerts

_TIMEOUT = 60.0

# Its log may quote a URL with its token.
logging.getLogger("apprise").propagate = False


def notifier(settings: Alerts) -> apprise.Apprise:
    """Touches no network."""
    asset = apprise.AppriseAsset(
        app_id="chamberd",
        app_desc="chamberd",
        image_url_mask="",
        image_url_logo="",
        async_mode=False,
    )
    made, service = (
        apprise.Apprise(asset=asset),
        apprise.Apprise.instantiate(url_of(settings), asset),
    )
    if not service:
        remedy = "Compare it with that service's page in Apprise's manual"
        raise BadInput(Problem("Apprise does not understand this URL", remedy))
    made.add(service)
    return made


def send(settings: Alerts, notice: Notice) -> None:
    said = ["it was not accepted"]
    sent = notifier(settings).notify(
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
