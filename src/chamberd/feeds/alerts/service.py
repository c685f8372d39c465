"""Handing one notice to Apprise, and learning why if it does not go."""

import logging
import threading

import apprise

from chamberd.feeds.address import scrubbed, url_of
from chamberd.feeds.alerts.wording import Notice
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.feeds import Alerts


class _Complaints(logging.Handler):
    """Apprise gives its reasons only to its log, where they may quote a URL with its token."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.latest: dict[int | None, str] = {}  # By thread.

    def emit(self, record: logging.LogRecord) -> None:
        self.latest[record.thread] = record.getMessage()


_complaints = _Complaints()
logging.getLogger("apprise").addHandler(_complaints)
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
    service = notifier(settings)
    _complaints.latest.pop(threading.get_ident(), None)
    sent = service.notify(
        notice.body, notice.title, notice.severity, body_format=apprise.NotifyFormat.TEXT
    )
    if not sent:
        said = _complaints.latest.get(threading.get_ident(), "it was not accepted").rstrip(".")
        raise Fault(f"{scrubbed(said, settings)}. Check the URL, the account and the network")
