"""No alert is held up by another, and none that needs a person is lost in silence."""

import pytest
from aiosmtpd.controller import Controller

from chamberd.daemon.health import Ailment
from chamberd.feeds.running import standing
from chamberd.model.records import Kind
from tests.feeds.lab import Lab
from tests.feeds.servers import Webhook, free_port, until
from tests.feeds.test_alerts import DOOR

FULL = Ailment("storage", "run-1", "Nothing can be stored", "Make room", "main", {})


def unanswered(webhook):
    return [title for title in webhook.titles if title.startswith("Unanswered")]


def test_a_hold_is_repeated_and_passed_on_until_it_is_acknowledged(tmp_path, webhook):
    with Webhook() as manager:
        first, second = (
            {"url": webhook.url, "repeat_every": 0.1},
            {"url": manager.url, "after": 0.1},
        )
        lab = Lab(tmp_path, alerts={"duty": first, "manager": second}, simulated=False)
        run = lab.start()
        run.event(Kind.WARNING, "A certificate has lapsed", cause="calibration")
        run.event(Kind.HOLD, "The door is open", **DOOR)
        with lab.feeding():
            until(lambda: len(unanswered(webhook)) >= 2 and manager.titles)
            run.event(Kind.ACKNOWLEDGED, author="duty")
            run.event(Kind.RESUMED, outage_s=1)
            until(lambda: "is back" in webhook.titles[-1])
            run.event(Kind.RELEASED, cause="chamber_alarm")
            until(lambda: "cleared" in webhook.titles[-1])
    assert "is back" in webhook.titles[-2]
    assert set(unanswered(webhook)) == {"Unanswered: lab/main: on hold: chamber alarm"}
    assert manager.titles == ["Unanswered: lab/main: on hold: chamber alarm"]


def test_what_cannot_be_stored_is_told_and_stops_the_heartbeat(tmp_path, webhook):
    url = webhook.url.replace("json:", "http:")
    lab = Lab(
        tmp_path, alerts={"duty": {"url": webhook.url}}, heartbeat={"url": url, "every": 0.05}
    )
    lab.ailments = [FULL]
    with lab.feeding():
        until(lambda: webhook.titles)
        assert webhook.pings == 0
        lab.ailments = []
        until(lambda: webhook.titles[1:] and webhook.pings > 1)
    assert webhook.titles == [
        "lab/main: on hold: nothing can be stored",
        "lab/main: cleared: on hold: nothing can be stored",
    ]


def test_an_alert_that_is_always_refused_does_not_block_the_later_ones(tmp_path, webhook):
    lab = Lab(tmp_path, alerts={"chat": {"url": webhook.url}})
    run, webhook.longest = lab.start(), 1000
    run.event(Kind.HOLD, "x" * 2000, **DOOR)
    run.event(Kind.RELEASED, cause="chamber_alarm")
    with lab.feeding():
        until(lambda: len(webhook.titles) == 2)
    assert webhook.titles == [
        "chamberd: an alert could not be delivered",
        "lab/main: cleared: on hold: chamber alarm",
    ]


@pytest.fixture
def picky_server():
    class Inbox(list):
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address.startswith("gone"):
                return "550 no such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            self.extend(envelope.rcpt_tos)
            return "250 OK"

    inbox, port = Inbox(), free_port()
    inbox.url = (
        f"mailto://127.0.0.1:{port}?from=lab@example.com&to=duty@example.com,gone@example.com"
    )
    server = Controller(inbox, "127.0.0.1", port, ready_timeout=30)
    server.start()
    yield inbox
    server.stop()


def test_a_refused_address_is_reported_and_the_other_gets_each_alert_once(tmp_path, picky_server):
    lab = Lab(tmp_path, alerts={"mail": {"url": picky_server.url}}, wait_on_exit=0)
    run = lab.start()
    run.event(Kind.HOLD, "The door is open", **DOOR)
    run.event(Kind.RELEASED, cause="chamber_alarm")
    with lab.feeding():
        until(lambda: len(picky_server) >= 2 and standing(lab.bench)[1]["errors"] >= 2)
        assert [(one["up"], one["backlog"]) for one in standing(lab.bench)] == [
            (True, 0),
            (False, 2),
        ]
    assert picky_server == ["duty@example.com"] * 2
