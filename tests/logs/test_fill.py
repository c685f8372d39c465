"""A log fills only what the run did not see, only with what it shows, and only once."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest

from chamberd.daemon.operator import actions
from chamberd.daemon.operator.apply import records_for
from chamberd.daemon.operator.filling import Witnessed, as_fields
from chamberd.model.errors import BadInput
from chamberd.model.records import Kind
from chamberd.state.summary import summary
from chamberd.store.audit import audit
from chamberd.store.replay import load_state
from chamberd.tables.logs.hints import Hints
from chamberd.tables.logs.reader import read_log
from tests.logs.made import rows_of, write
from tests.scripted import HOUR, INSULATION, START, Script, small_plan
from tests.web.benches import command

HEADINGS = "Time (UTC),Temperature (°C),Humidity (%RH),Bias (V)"
GOOD = 85, 85, 100


def begun(folder, plan=None, first=None):
    """A run with 10 h of exposure, 13 h after its start."""
    run = Script(folder, plan).play(until=0, values=first)
    run.enter_next()
    run.settle()
    for _ in range(10):
        run.poll()
    return run


@pytest.fixture
def run(tmp_path):
    """It saw nothing from hour 13 to hour 73, and has had 2 h of exposure since."""
    script = begun(tmp_path)
    script.poll(60 * HOUR)
    script.poll()
    script.poll()
    yield script
    assert audit(script.close()).findings == []


def fill(run, *spans, hour=10, headings=HEADINGS, hints=None, **fields):
    start = datetime.fromtimestamp(START + hour * HOUR, UTC)
    path = write(run.path.parent / "log.csv", rows_of(*spans, start=start), headings)
    action = actions.Fill(
        author="Lab",
        reason="The PC was off",
        **as_fields(read_log([path], hints or Hints())),
        **fields,
    )
    own = Witnessed.read(run.flush(), action, run.now)
    return run.add(records_for(action, run.judge, run.now, own))


def test_a_gap_is_credited_and_the_overlap_is_not(run):
    (filled,) = fill(run, (65, *GOOD))
    assert (run.state.exposure, filled.credited, filled.compared) == (72, 60, 3 * 7)
    run.poll()
    (listed,) = summary(load_state(run.flush()))["logs"]["filled"]
    assert (run.state.exposure, listed["since_utc"]) == (73, "2027-01-15T21:00:00.000Z")


def test_nothing_is_credited_twice(run):
    fill(run, (23, *GOOD))
    assert run.state.exposure == 12 + 20
    fill(run, (65, *GOOD))
    assert run.state.exposure == 12 + 60
    with pytest.raises(BadInput, match="no gap that is still open"):
        fill(run, (65, *GOOD))


@pytest.mark.parametrize("bad", [(10, 85, 60, 100), (10, 85, 85, 0), (10, 85, 85, None), (10,)])
def test_only_what_the_log_shows_is_credited(run, bad):
    fill(run, (20, *GOOD), bad, (35, *GOOD))
    assert 12 + 48 <= run.state.exposure < 12 + 50


@pytest.mark.parametrize(
    ("spans", "how", "cause"),
    [
        ([(65, 83.4, 85, 100)], {}, "disagree: .*85.0 °C in one and 83.4 °C in the other"),
        ([(63, *GOOD), (3, 85, 85, 0)], {}, "disagree: .*bias voltage"),
        ([(65, 85, 85)], {"headings": HEADINGS[:-9]}, "does not show the bias voltage"),
        ([(65, 85.0, 85, 100)], {}, "never wavers"),
        ([(50, 85, 85, 0)], {"hour": 15}, "nothing is credited"),
        ([(50, *GOOD)], {"hour": 76}, "no gap"),
        ([(50, *GOOD)], {"hour": -60}, "no gap"),
    ],
)
def test_a_log_that_proves_nothing_is_refused(run, spans, how, cause):
    with pytest.raises(BadInput, match=cause):
        fill(run, *spans, **how)
    assert run.state.exposure == 12


def test_harm_that_the_log_shows_makes_later_failures_suspect(run):
    fill(run, (20, *GOOD), (1, 95, 50, 100), (44, *GOOD))
    assert [one.cause for one in run.of(Kind.HARM)] == ["over_temperature"]


def test_a_gap_before_a_failed_proof_stays_in_doubt(run):
    run.event(Kind.DOUBT, duration_s=3 * HOUR)
    with pytest.raises(BadInput, match="no gap"):
        fill(run, (65, *GOOD))


def test_a_pause_is_no_gap_since_the_specimens_may_have_been_out(tmp_path):
    run = begun(tmp_path)
    run.act(actions.Pause(author="Lab"))
    run.poll(60 * HOUR)
    run.act(actions.Resume(author="Lab"))
    with pytest.raises(BadInput, match="no gap"):
        fill(run, (65, *GOOD))
    run.discard()


def test_a_gap_is_filled_up_to_the_present_and_the_stage_caps_it(tmp_path):
    run = begun(tmp_path)
    run.elapsed += 30 * HOUR
    fill(run, (300, *GOOD))
    assert run.state.exposure == 40
    run.poll(200 * HOUR)
    fill(run, (300, *GOOD))
    assert run.state.exposure == 200
    run.enter_next()
    with pytest.raises(BadInput, match="not in a stress"):
        fill(run, (300, *GOOD))
    assert audit(run.close()).findings == []


def test_the_start_of_a_test_is_credited_from_when_the_specimens_went_in(run):
    fill(run, (50, *GOOD), hour=-60, began=datetime.fromtimestamp(START - 40 * HOUR, UTC))
    assert run.state.exposure == 12 + 30


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"first": {(0, "S1"): [1e3, 1e3]}}, "S1 was excluded"),
        ({"plan": small_plan(checks={"insulation": INSULATION | {"max_fall": 90}})}, "first read"),
    ],
)
def test_not_if_the_late_initial_readings_could_hide_a_failure(tmp_path, how, cause):
    run = begun(tmp_path, **how)
    with pytest.raises(BadInput, match=cause):
        fill(run, (50, *GOOD), hour=-60, began=datetime.fromtimestamp(START - 40 * HOUR, UTC))
    run.discard()


def test_verify_judges_the_rows_of_a_fill_again(tmp_path):
    run = begun(tmp_path)
    run.poll(60 * HOUR)
    fill(run, (65, *GOOD))
    file = run.close()
    with closing(sqlite3.connect(file.path)) as edit, edit:
        for (name,) in edit.execute(
            "SELECT name FROM sqlite_master WHERE type='trigger'"
        ).fetchall():
            edit.execute(f"DROP TRIGGER {name}")
        chilled = "json_set(detail, '$.rows[9][1]', 20)"
        edit.execute(f"UPDATE event_log SET detail = {chilled} WHERE kind = 'filled'")
    assert "is credited with 60, and its rows show" in audit(file).findings[0]


def test_the_command_needs_the_zone_and_works_with_no_daemon(tmp_path):
    run = begun(tmp_path)
    run.poll(60 * HOUR)
    file, start = run.close(), datetime.fromtimestamp(START + 19 * HOUR, UTC)
    log = write(tmp_path / "log.csv", rows_of((65, *GOOD), start=start), "Time,T (°C),RH,Bias")
    flags = "fill", "--log", log, "--author", "A", "--reason", "PC off", "--run", file.path
    with pytest.raises(BadInput, match="name no zone"):
        command(*flags)
    assert not command(*flags, "--zone", "+09:00")["daemon"]
    assert (load_state(file).exposure, audit(file).findings) == (70, [])


@pytest.mark.parametrize(
    ("values", "quantity"), [((85, 85.0, 100), "humidity"), ((85, 85, 100.0), "bias_voltage")]
)
def test_a_number_that_never_wavers_fills_only_on_a_persons_word(run, values, quantity):
    with pytest.raises(BadInput, match="never wavers"):
        fill(run, (65, *values))
    (filled,) = fill(run, (65, *values), hints=Hints(measured=(quantity,)))
    assert (filled.credited, "stated to be measured" in filled.message) == (60, True)


def test_nothing_is_filled_across_a_row_that_the_log_disowns(run):
    spans = (20, *GOOD, "ok"), (1 / 6, *GOOD, "bad"), (45, *GOOD, "ok")
    hints = Hints(only=(("Quality", "ok"),))
    (filled,) = fill(run, *spans, headings=f"{HEADINGS},Quality", hints=hints)
    assert filled.credited == pytest.approx(60 - 1 / 3)
