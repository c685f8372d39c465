"""Calls a URL at an interval while the daemon is healthy, so that its silence can be noticed."""

import urllib.error
import urllib.request
from http.client import HTTPException

from chamberd.feeds.address import url_of
from chamberd.feeds.feed import PACE, Feed, Source
from chamberd.model.errors import Fault
from chamberd.model.feeds import Heartbeat

_TIMEOUT = 20.0


class HeartbeatFeed(Feed):
    def __init__(self, settings: Heartbeat, source: Source) -> None:
        super().__init__("heartbeat", settings, source)
        self._settings = settings

    def backlog(self) -> int:
        return 0

    def deliver(self) -> None:
        source = self.source
        while not source.closing.is_set():
            if source.ailments():
                source.closing.wait(PACE)
                continue
            try:
                urllib.request.urlopen(url_of(self._settings), timeout=_TIMEOUT).close()
            except urllib.error.HTTPError as error:
                error.close()
                raise Fault(f"{error}. Check the URL") from None
            except (OSError, HTTPException) as error:
                raise Fault(f"{error}. Check the URL and the network") from None
            self.works()
            source.closing.wait(self._settings.every)
