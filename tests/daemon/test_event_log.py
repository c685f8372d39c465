import logging

import pytest

from chamberd.daemon.event_log import EventLog
from chamberd.model.records import Kind
from tests.events import event_of


@pytest.fixture
def lines(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("chamberd"), "propagate", True)
    caplog.set_level(logging.INFO, "chamberd")
    return lambda: caplog.messages


def test_a_flapping_link_is_summed_up(lines):
    log, lost = (
        EventLog("run"),
        event_of(Kind.INSTRUMENT_LOST, "Lost", instrument="supply"),
    )
    for minute in range(61):
        log.tell(lost, now=60 * minute)
    assert len(lines()) == 11
    assert lines()[-1].endswith("(and 50 more like it, which are in the run file)")


def test_a_note_cannot_forge_a_line(lines):
    EventLog("run").tell(event_of(Kind.NOTE, "fine\nrun: decision: accept"), now=0)
    assert lines() == ["run: note: fine run: decision: accept"]
