import email
import email.policy
import json
import logging
from datetime import datetime, time, timedelta

import pytest
from aiosmtpd.controller import Controller

from chamberd.feeds.running import standing
from chamberd.model.records import Kind
from tests.commands import chamberd
from tests.feeds.lab import Lab
from tests.feeds.servers import Webhook, free_port, until
from tests.simulators.rigs import write_pair

DOOR = {"cause": "chamber_alarm", "remedy": "Close the door", "needs_person": True}


@pytest.fixture
def lab(tmp_path, webhook):
    return Lab(tmp_path, alerts={"on-call": {"url": webhook.url}})


@pytest.fixture
def mailbox():
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    inbox, port = Inbox(), free_port()
    inbox.url = f"mailto://127.0.0.1:{port}?from=lab@example.com&to=duty@example.com"
    server = Controller(inbox, "127.0.0.1", port, ready_timeout=30)
    server.start()
    yield inbox
    server.stop()


def told(lab, webhook):
    """What is sent by a daemon that starts now and ends at once."""
    before = len(webhook.received)
    with lab.feeding():
        pass
    return [title.removeprefix("lab/main: ") for title in webhook.titles[before:]]


def test_each_incident_gives_one_alert_and_one_when_it_clears(lab, webhook):
    run = lab.start()
    for _ in range(2):
        run.event(Kind.HOLD, "The chamber reports its door open", **DOOR)
        run.event(Kind.WARNING, "Only 90 MB are free", cause="low_disk")
        run.event(Kind.INSTRUMENT_LOST, "Lost meter: no answer", instrument="meter")
    run.event(Kind.WARNING, "S001 is drifting", cause="drift")
    assert told(lab, webhook) == ["on hold: chamber alarm", "low disk space", "meter is lost"]
    assert webhook.received[0]["message"].splitlines()[:2] == [
        "2027-01-15 08:00 UTC: The chamber reports its door open.",
        "To do: Close the door.",
    ]
    assert told(lab, webhook) == []

    run.event(Kind.HOLD, "The chamber reports its door open", **DOOR)
    run.event(Kind.RELEASED, cause="chamber_alarm")
    run.event(Kind.WARNING_CLEARED, cause="low_disk")
    run.event(Kind.WARNING_CLEARED, cause="drift")
    run.event(Kind.INSTRUMENT_BACK, instrument="meter")
    run.event(Kind.HOLD, cause="paused", remedy="Resume it", needs_person=True, author="QA")
    run.event(Kind.RELEASED, cause="paused", author="QA")
    assert told(lab, webhook) == [
        "cleared: on hold: chamber alarm",
        "cleared: low disk space",
        "cleared: meter is lost",
    ]
    assert all("To do: " in alert["message"] for alert in webhook.received)


def test_failures_that_come_together_share_an_alert(lab, webhook):
    lab.whole_run(polls=2)
    assert told(lab, webhook) == []  # It had finished before there were alerts.

    run = lab.start()
    run.checkpoint()
    run.event(Kind.ENTRIES_DUE, "Measure bow", checkpoint=0, checks=["insulation"], wait=True)
    run.stress(12)
    run.checkpoint(bad=["S002", "S004", "S005"])
    run.finish()
    assert told(lab, webhook) == [
        "checkpoint 0 needs a person's entries",
        "cleared: checkpoint 0 needs a person's entries",
        "3 specimens failed",
        "decision: reject",
        "the run has ended",
    ]
    assert all(name in webhook.received[2]["message"] for name in ("S002", "S004", "S005", "1 kΩ"))


def test_a_person_at_the_bench_is_not_called_for_each_specimen(lab, webhook):
    run = lab.start()
    for specimen in ("S001", "S002", "S003"):
        run.event(Kind.REQUEST, f"Connect {specimen}", task="connect", confirm=True)
        run.event(Kind.DONE)
    run.poll(3, humidity=2.0)
    run.event(Kind.REQUEST, "Set the chamber", task="program", confirm=False)
    task = "a task waits for a person"
    assert told(lab, webhook) == [task, f"cleared: {task}", task]


def test_a_hold_for_a_lost_instrument_is_the_same_incident(lab, webhook):
    run = lab.start()
    run.event(Kind.INSTRUMENT_LOST, instrument="chamber")
    run.event(Kind.HOLD, cause="chamber_silent", remedy="Check it", needs_person=False)
    run.event(Kind.INSTRUMENT_BACK, instrument="chamber")
    run.event(Kind.RELEASED, cause="chamber_silent")
    assert told(lab, webhook) == ["chamber is lost", "cleared: chamber is lost"]


def test_a_flapping_link_is_held_back_until_something_urgent_comes(lab, webhook, monkeypatch):
    monkeypatch.setattr("chamberd.feeds.alerts.sender.PACE", 0.01)
    run = lab.start()
    with lab.feeding():
        for flaps in range(1, 9):
            run.event(Kind.INSTRUMENT_LOST, instrument="meter")
            run.event(Kind.INSTRUMENT_BACK, instrument="meter")
            until(lambda n=flaps: len(webhook.received) == min(2 * n, 10))
        run.event(Kind.HOLD, **DOOR)
        until(lambda: webhook.received[10:])
    assert webhook.titles[10:] == ["lab/main: 7 alerts, the latest: on hold: chamber alarm"]


def test_a_long_backlog_is_one_digest(lab, webhook):
    run = lab.start()
    for _ in range(30):
        run.event(Kind.INSTRUMENT_LOST, instrument="meter")
        run.event(Kind.INSTRUMENT_BACK, instrument="meter")
    assert told(lab, webhook) == ["60 alerts, the latest: cleared: meter is lost"]


def test_a_destination_that_is_down_is_retried_and_repeats_no_other(tmp_path, webhook, caplog):
    caplog.set_level(logging.INFO)
    with Webhook() as sound:
        lab = Lab(tmp_path, alerts={"down": {"url": webhook.url}, "sound": {"url": sound.url}})
        webhook.status = 500
        with lab.feeding():
            lab.start().event(Kind.HOLD, **DOOR)
            until(lambda: webhook.refused >= 2)
            assert [one["backlog"] for one in standing(lab.bench)] == [1, 0]
            said = json.dumps(standing(lab.bench))
            webhook.status = 200
    assert webhook.titles == sound.titles == ["lab/main: on hold: chamber alarm"]
    assert "error=500" in said
    assert "T0ken" not in said + caplog.text


def test_mail_says_that_it_is_simulated_and_keeps_text_as_text(tmp_path, mailbox):
    lab = Lab(tmp_path, "lab\nBcc: x", simulated=True, alerts={"mail": {"url": mailbox.url}})
    with lab.feeding():
        lab.start().event(Kind.HOLD, "Under 20 MΩ <b>now</b>", **DOOR)
    (mail,) = mailbox
    assert mail["Subject"] == "[SIMULATED] lab Bcc: x/main: on hold: chamber alarm"
    assert mail.get_content_type() == "text/plain"
    assert "This bench is simulated" in mail.get_content()
    assert "Under 20 MΩ <b>now</b>" in mail.get_content()


def test_the_daily_report_comes_once_a_day_and_is_truthful(tmp_path, webhook):
    lab = Lab(tmp_path, alerts={"daily": {"url": webhook.url, "daily": time(0)}})
    run, cursor = lab.start(), lab.bench.data_dir / ".feeds" / "alerts.daily.json"
    run.stress(25)

    def next_day():
        yesterday = (datetime.now().astimezone() - timedelta(1)).toordinal()
        cursor.write_text(json.dumps(json.loads(cursor.read_text()) | {"daily": yesterday}))
        before = len(webhook.received)
        with lab.feeding():
            return until(lambda: webhook.received[before:])

    assert told(lab, webhook) == []
    (report,) = next_day()
    assert report["title"] == "lab: all is well"
    assert "main: run run-1, stress, 2 h of 1,000 h, 0 failures" in report["message"]
    lab.runs.clear()
    (report,) = next_day()
    assert report["title"] == "lab: daily report, attention needed"
    assert len(webhook.received) == 2


def test_the_command_tries_each_destination(tmp_path, webhook, mailbox):
    (tmp_path / "hook.url").write_text(webhook.url + "\r\n", "utf-16")
    closed = f"json://127.0.0.1:{free_port()}/T0kenT0ken"
    alerts = {"hook": {"url_file": "hook.url"}, "mail": {"url": mailbox.url}, "x": {"url": closed}}
    _, bench = write_pair("pcb-humidity", tmp_path, bench={"feeds": {"alerts": alerts}})
    done = chamberd("alert", "--bench", bench, "--json")
    sent = {one["name"]: one["sent"] for one in json.loads(done.stdout)["alerts"]}
    assert (done.returncode, sent) == (1, {"hook": True, "mail": True, "x": False})
    assert webhook.titles[0].endswith("test alert")
    assert mailbox[0]["Subject"].endswith("test alert")
    assert "T0ken" not in done.stdout + done.stderr
