"""One destination's alerts. Each has a cursor of its own, so one that is down repeats no other."""

import threading
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime

from chamberd.feeds.alerts import service, wording
from chamberd.feeds.alerts.incidents import Alert, Incidents
from chamberd.feeds.cursors import Cursors
from chamberd.feeds.feed import PACE, Feed, Source, report_unreadable
from chamberd.feeds.names import level
from chamberd.model.errors import ChamberdError
from chamberd.model.feeds import Alerts
from chamberd.model.records import Kind
from chamberd.store.folder import Stored
from chamberd.store.replay import load_state

_GATHER = 300.0  # Seconds after a notice of failures in which further ones wait for company.
# After so many notices in an hour, as from a loose cable, the rest go as a digest now and then.
_FLOOD, _HOUR, _DIGEST_EVERY = 10, 3600.0, 900.0
_LAST_DAILY = "daily"  # Kept among the cursors: the day's ordinal.


class AlertFeed(Feed):
    longest_pause = 120.0

    def __init__(
        self, name: str, settings: Alerts, source: Source, troubles: Callable[[], list[str]]
    ) -> None:
        """`troubles` tells what else the daily report should mention."""
        super().__init__(f"alerts.{name}", settings, source)
        self._settings, self._troubles = settings, troubles
        runs = source.folder.runs()
        at_first = {run.info.uuid: run.last_event for run in runs if run.finished}
        at_first[_LAST_DAILY] = self._day_due()
        self._cursors = Cursors(source.bench.data_dir, f"alerts.{level(name)}", at_first)
        self._cursors.pull_back({run.info.uuid: run.last_event for run in runs})
        self._lock = threading.Lock()
        self._folded: dict[str, tuple[int, Incidents, list[Alert]]] = {}
        self._gathering_until: dict[str, float] = {}
        self._sent_at: deque[float] = deque(maxlen=_FLOOD)

    def backlog(self) -> int:
        return sum(len(self._unsent(run) or ()) for run in self.source.folder.runs())

    def deliver(self) -> None:
        source = self.source
        while not source.closed.is_set():
            closing = source.closing.is_set()
            for run in source.folder.runs():
                self._tell(run, hurry=closing)
            if closing:
                return
            if (day := self._day_due()) > self._cursors[_LAST_DAILY]:
                self._send(self._daily(), {_LAST_DAILY: day})
            source.closing.wait(PACE)

    def _tell(self, run: Stored, *, hurry: bool) -> None:
        key, alerts = run.info.uuid, self._unsent(run)
        if not alerts:
            if alerts is not None and run.finished:  # So that it is never read again.
                self._cursors.update({key: max(run.last_event, self._cursors[key])})
            return
        if not hurry and self._may_wait(key, alerts):
            return
        for batch in [alerts] if self._flooded() else wording.batches(alerts):
            self._send(wording.about(run.info, batch), {key: batch[-1].event.seq})
            if batch[-1].event.kind is Kind.FAILURE:
                self._gathering_until[key] = time.monotonic() + _GATHER

    def _may_wait(self, run: str, alerts: list[Alert]) -> bool:
        now = time.monotonic()
        if self._flooded() and now < self._sent_at[-1] + _DIGEST_EVERY:
            return not any(one.urgent for one in alerts)
        only_failures = all(one.event.kind is Kind.FAILURE for one in alerts)
        return only_failures and now < self._gathering_until.get(run, 0.0)

    def _flooded(self) -> bool:
        return len(self._sent_at) == _FLOOD and time.monotonic() < self._sent_at[0] + _HOUR

    def _send(self, notice: wording.Notice, then: dict[str, int]) -> None:
        service.send(self._settings, notice)
        self._cursors.update(then)
        self._sent_at.append(time.monotonic())
        self.works()

    def _unsent(self, run: Stored) -> list[Alert] | None:
        """None if the file cannot be read at present."""
        key = run.info.uuid
        if (told := self._cursors[key]) >= run.last_event:
            return []
        with self._lock:
            seen, incidents, alerts = self._folded.get(key) or (0, Incidents(), [])
            if seen < run.last_event:
                try:
                    events = run.file.events(after=seen, limit=run.last_event - seen)
                except ChamberdError as error:
                    report_unreadable(str(error))
                    return None
                seen, alerts = run.last_event, [*alerts, *incidents.alerts(events)]
            alerts = [one for one in alerts if one.event.seq > told]
            self._folded[key] = seen, incidents, alerts
        return alerts

    def _daily(self) -> wording.Notice:
        source = self.source
        unfinished = [run for run in source.folder.runs() if not run.finished]
        runs = [(load_state(run.file), source.is_live(run)) for run in unfinished]
        return wording.daily(source.bench, runs, self._troubles())

    def _day_due(self) -> int:
        """The last day on which the time of the daily report has come."""
        if (at := self._settings.daily) is None:
            return 0
        now = datetime.now().astimezone(at.tzinfo)
        return now.toordinal() - (now.time() < at.replace(tzinfo=None))
