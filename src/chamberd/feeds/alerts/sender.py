"""One destination's alerts. Each has a cursor of its own, so one that is down repeats no other."""

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from datetime import datetime

from chamberd.daemon.health import Ailment
from chamberd.feeds.alerts import service, wording
from chamberd.feeds.alerts.incidents import Alert, Incidents
from chamberd.feeds.alerts.reminders import Reminders
from chamberd.feeds.cursors import Cursors
from chamberd.feeds.feed import PACE, Feed, Source, report_unreadable
from chamberd.feeds.names import digest, level
from chamberd.model.errors import ChamberdError, Fault
from chamberd.model.feeds import Alerts
from chamberd.model.records import Kind
from chamberd.store.folder import Stored
from chamberd.store.replay import load_state

_GATHER = 300.0  # Seconds after a notice of failures in which further ones wait for company.
# After so many notices in an hour, as from a loose cable, the rest go as a digest now and then.
_FLOOD, _HOUR, _DIGEST_EVERY = 10, 3600.0, 900.0
_START_UP = 20.0  # Seconds.
_REFUSALS_TO_DOUBT = 3
_LAST_DAILY = "daily"  # Kept among the cursors: the day's ordinal.


def alert_feeds(
    name: str, settings: Alerts, source: Source, troubles: Callable[[], list[str]]
) -> list["AlertFeed"]:
    """Return the destination's feed, or one for each address of a mail URL that has several."""
    runs = source.folder.runs()
    at_first = {run.info.uuid: run.last_event for run in runs if run.finished}
    at_first[_LAST_DAILY] = _day_due(settings)
    file = f"alerts.{level(name)}"
    shared = Cursors(source.bench.data_dir, file, at_first)
    so_far = {key: shared[key] for key in (_LAST_DAILY, *(run.info.uuid for run in runs))}
    feeds = [
        AlertFeed(f"{name}.{place}", settings, source, troubles, cursors, address)
        for place, address in enumerate(service.recipients(settings), 1)
        for cursors in [Cursors(source.bench.data_dir, f"{file}.{digest(address)[:8]}", so_far)]
    ]
    return feeds or [AlertFeed(name, settings, source, troubles, shared)]


class AlertFeed(Feed):
    longest_pause = 120.0

    def __init__(
        self,
        name: str,
        settings: Alerts,
        source: Source,
        troubles: Callable[[], list[str]],
        cursors: Cursors,
        recipient: str | None = None,
    ) -> None:
        """`troubles` tells what else the daily report should mention."""
        super().__init__(f"alerts.{name}", settings, source)
        self._settings, self._troubles, self._recipient = settings, troubles, recipient
        self._cursors = cursors
        self._cursors.pull_back({run.info.uuid: run.last_event for run in source.folder.runs()})
        self._lock = threading.Lock()
        self._folded: dict[str, tuple[int, Incidents, list[Alert]]] = {}
        self._gathering_until: dict[str, float] = {}
        self._sent_at: deque[float] = deque(maxlen=_FLOOD)
        self._ailing_since: dict[tuple[str, str], float] = {}
        self._told_of: dict[tuple[str, str], Ailment] = {}
        self._reminders = Reminders(settings)
        self._refused = 0  # Attempts in a row.

    def backlog(self) -> int:
        return sum(len(self._unsent(run) or ()) for run in self.source.folder.runs())

    def deliver(self) -> None:
        source = self.source
        while not source.closed.is_set():
            closing, runs = source.closing.is_set(), source.folder.runs()
            ailments = [] if closing else self._lasting_ailments()
            if not closing and self._settings.after is None:
                self._tell_of_health(ailments)
            for run in runs:
                self._tell(run, hurry=closing)
            if closing:
                return
            self._remind(runs, ailments)
            if (day := _day_due(self._settings)) > self._cursors[_LAST_DAILY]:
                self._send(self._daily(), {_LAST_DAILY: day})
            source.closing.wait(PACE)

    def _lasting_ailments(self) -> list[Ailment]:
        """Return those that have outlasted a start-up, in which no run is being driven yet."""
        now, found = time.monotonic(), self.source.ailments()
        self._ailing_since = {one.key: self._ailing_since.get(one.key, now) for one in found}
        return [
            one
            for one in found
            if one.cause == "storage" or now - self._ailing_since[one.key] >= _START_UP
        ]

    def _tell_of_health(self, ailments: list[Ailment]) -> None:
        for one in (one for one in ailments if one.key not in self._told_of):
            self._send(wording.ailing(self.source.bench, one), {})
            self._told_of[one.key] = one
        for key in self._told_of.keys() - self._ailing_since.keys():
            self._send(wording.recovered(self.source.bench, self._told_of[key]), {})
            del self._told_of[key]

    def _remind(self, runs: list[Stored], ailments: list[Ailment]) -> None:
        bench, calls = self.source.bench, dict[Hashable, tuple[float, wording.Notice]]()
        for one in ailments:
            if (since := self._ailing_since[one.key]) > self.source.acknowledged_at():
                calls[one.key] = time.monotonic() - since, wording.ailing(bench, one)
        for run in (run for run in runs if not run.finished and run.info.uuid in self._folded):
            for alert in self._folded[run.info.uuid][1].unanswered.values():
                age = 0.0 if run.info.simulated else max(time.time() - alert.logged.time, 0.0)
                calls[run.info.uuid, alert.event.seq] = age, wording.about(run.file, [alert])
        if due := self._reminders.due({key: age for key, (age, _) in calls.items()}):
            self._send(wording.reminder(bench, [calls[key][1] for key in due]), {})
            self._reminders.sent(due)

    def _tell(self, run: Stored, *, hurry: bool) -> None:
        key, alerts = run.info.uuid, self._unsent(run)
        if not alerts:
            if alerts is not None and run.finished:  # So that it is never read again.
                self._cursors.update({key: max(run.last_event, self._cursors[key])})
            return
        if self._settings.after is not None:  # It gets only the reminders.
            self._cursors.update({key: alerts[-1].event.seq})
            return
        if not hurry and self._may_wait(key, alerts):
            return
        for batch in [alerts] if self._flooded() else wording.batches(alerts):
            self._send(wording.about(run.file, batch), {key: batch[-1].event.seq})
            self._sent_at.append(time.monotonic())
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
        try:
            service.send(self._settings, notice, self._recipient)
        except Fault:
            self._refused += 1
            if self._refused < _REFUSALS_TO_DOUBT:
                raise
            # If a plain notice gets through, this one never will, and must not block the rest.
            service.send(self._settings, wording.stand_in(self.source.bench), self._recipient)
            with suppress(Fault):  # The service may have come back just now.
                service.send(self._settings, notice, self._recipient)
        self._refused = 0
        self._cursors.update(then)
        self.works()

    def _unsent(self, run: Stored) -> list[Alert] | None:
        """None if the file cannot be read at present."""
        key = run.info.uuid
        if (told := self._cursors[key]) >= run.last_event and run.finished:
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
        ailments = [one.message for one in source.ailments()]
        return wording.daily(source.bench, runs, [*ailments, *self._troubles()])


def _day_due(settings: Alerts) -> int:
    """Return the last day on which the time of the daily report has come."""
    if (at := settings.daily) is None:
        return 0
    now = datetime.now().astimezone(at.tzinfo)
    return now.toordinal() - (now.time() < at.replace(tzinfo=None))
