"""Rules 3 to 7 of a run: confirmation, intervals, suspects and the one decision."""

import json
from datetime import UTC, datetime

import pytest

from chamberd.daemon.operator import actions
from chamberd.model.errors import BadInput
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Kind, LifeRecord
from chamberd.state.summary import summary
from tests.scripted import HOUR, INSULATION, LANDS, Script, small_plan

BAD = 1e6
RATE = {"rate": 1e-3}  # 916.29 unit-hours at 60 %, c = 0; 2,022.31 at c = 1.
SIGNED = {"author": "QA", "reason": "as agreed"}


def decision(run):
    return run.state.decided.decision


def inspected(**changes):
    steps = {"inspect": {"do": "inspect", "checks": ["lands"]}} | changes.pop("steps", {})
    stress = {"checkpoint": ["measure", "inspect"]} | changes.pop("stress", {})
    return small_plan(checks={"lands": LANDS}, steps=steps, stress=stress, **changes)


def enter(run, value, checkpoint, specimen=None, **more):
    entry = actions.Entry(check="lands", value=value, checkpoint=checkpoint, specimen=specimen)
    return run.act(actions.Enter(author="QA", entries=[entry], **more))


def test_a_failure_is_the_interval_from_the_last_good_reading_to_the_first_bad(tmp_path):
    run = Script(tmp_path).play(values={(2, "S2"): [BAD, BAD]})
    assert run.close().lives() == [
        LifeRecord("S1", 400),
        LifeRecord("S2", 200, 400, "insulation"),
        LifeRecord("S3", 400),
    ]
    assert summary(run.state)["ltfr"]["total_exposure"] == 1000


def test_a_bad_reading_that_is_not_confirmed_is_intermittent(tmp_path):
    run = Script(tmp_path).play(values={(1, "S2"): [BAD, 1e9]})
    assert (decision(run), summary(run.state)["intermittent"]) == ("accept", ["S2"])


def test_a_timeout_between_two_bad_readings_clears_nothing(tmp_path):
    run = Script(tmp_path).play(until=1, values={(1, "S1"): [BAD, Observed(None, Quality.TIMEOUT)]})
    assert run.state.lot.due(1, "insulation") == ["S1"]
    run.read(S1=BAD)
    assert run.state.lot.named("failed") == ["S1"]


def test_n_in_a_row_dates_the_failure_from_the_first_of_them(tmp_path):
    watched = {"watched": INSULATION | {"confirm": 3}}
    run = Script(tmp_path, small_plan(checks=watched, stress={"watch": ["watched"]})).play(until=0)
    run.enter_next()
    run.settle()
    for value in (1e9, BAD, BAD, 1e9, BAD, BAD):
        run.poll()
        run.read("watched", watch=True, S1=value)
    assert (len(run.of(Kind.INTERMITTENT)), run.of(Kind.FAILURE)) == (1, [])
    for value in (BAD, 1e9):  # A confirmed failure stays.
        run.poll()
        run.read("watched", watch=True, S1=value)
    assert run.state.lot.life("S1") == LifeRecord("S1", 4, 5, "watched")


def test_a_lot_is_rejected_at_once_but_accepted_only_at_the_end(tmp_path):
    plan = small_plan(12, decision=RATE | {"acceptance_number": 1})
    run = Script(tmp_path / "a", plan).play(until=1, values={(1, "S1"): [BAD, BAD]})
    ltfr = summary(run.state)["ltfr"]
    assert ltfr["required_exposure"] == pytest.approx(2022.31, abs=0.01)
    assert (ltfr["total_exposure"], ltfr["decision"]) == (2200, "continue")
    assert decision(run.play()) == "accept"

    two = {(1, "S1"): [BAD, BAD], (1, "S2"): [BAD, BAD]}
    assert decision(Script(tmp_path / "b", plan).play(until=1, values=two)) == "reject"


def test_the_upper_bound_is_the_chi_square_one(tmp_path):
    run = Script(tmp_path, small_plan(decision=RATE | {"acceleration_factor": 10})).play()
    ltfr = summary(run.state)["ltfr"]
    rate = 1.832581 / (2 * 10 * 1200)  # χ²(0.6; 2) = −2 ln 0.4
    assert ltfr["upper_rate"] == pytest.approx(rate)
    assert (ltfr["upper_percent_per_1000_h"], ltfr["upper_fit"]) == pytest.approx(
        (rate * 1e5, rate * 1e9)
    )


@pytest.mark.parametrize(
    "rule", [{"rate": 1e-4}, RATE | {"least_duration": 500}, RATE | {"required_exposure": 1201}]
)
def test_a_test_that_ends_short_is_inconclusive(tmp_path, rule):
    assert decision(Script(tmp_path, small_plan(decision=rule)).play()) == "inconclusive"


def test_a_stopped_test_is_inconclusive_whatever_it_had_earned(tmp_path):
    run = Script(tmp_path, small_plan(12, decision=RATE)).play(until=1)
    run.act(actions.Stop(**SIGNED))
    run.event(Kind.FINISHED, stopped=True)
    assert decision(run) == "inconclusive"


def test_a_withdrawn_specimen_survives_up_to_its_last_good_reading(tmp_path):
    run = Script(tmp_path, small_plan(decision=RATE)).play(until=1)
    run.act(actions.Withdraw(specimen="S1", **SIGNED))
    assert (run.play().state.lot.life("S1"), decision(run)) == (LifeRecord("S1", 200), "accept")


def test_with_no_rate_to_show_every_specimen_must_see_the_test_through(tmp_path):
    run = Script(tmp_path).play(until=1)
    run.act(actions.Withdraw(specimen="S1", **SIGNED))
    assert decision(run.play()) == "inconclusive"


def test_bad_at_the_start_leaves_a_life_test_but_rejects_a_qualification(tmp_path):
    bad = {(0, "S1"): [BAD, BAD]}
    life = Script(tmp_path / "a").play(values=bad)
    now = summary(life.state)
    assert (now["excluded"], now["specimens"], now["failures"], decision(life)) == (
        ["S1"],
        2,
        0,
        "accept",
    )
    assert [one.specimen for one in life.close().lives()] == ["S2", "S3"]

    plan = small_plan(purpose="qualification", decision={"acceptance_number": 2})
    assert decision(Script(tmp_path / "b", plan).play(until=0, values=bad)) == "reject"


@pytest.mark.parametrize(("counts", "expected"), [(True, "reject"), (False, "accept")])
def test_after_harm_a_failure_waits_for_a_ruling(tmp_path, counts, expected):
    run = Script(tmp_path, small_plan(decision=RATE)).play(until=1)
    run.poll(temperature=99.0, humidity=10.0)
    run.play(values={(2, "S3"): [BAD, BAD]})
    assert (decision(run), summary(run.state)["suspect"]) == ("continue", ["S3"])
    run.act(actions.Rule(specimen="S3", counts=counts, **SIGNED))
    assert decision(run) == expected
    assert run.state.lot.life("S3").upper == (400 if counts else None)


def test_a_failure_from_before_the_harm_is_not_open_to_a_ruling(tmp_path):
    run = Script(tmp_path).play(until=1, values={(1, "S3"): [BAD, BAD]})
    run.poll(temperature=99.0, humidity=10.0)
    with pytest.raises(BadInput, match="only a suspect failure"):
        run.act(actions.Rule(specimen="S3", counts=False, **SIGNED))


def test_a_half_scanned_checkpoint_does_not_skew_the_fit(tmp_path):
    early = {(1, "S1"): [BAD, BAD], (2, "S2"): [BAD, BAD], (2, "S5"): None}
    run = Script(tmp_path, small_plan(5)).play(until=2, values=early)
    assert summary(run.state)["life"]["failures"] == 1
    run.read(S5=1e9)
    assert summary(run.state)["life"]["failures"] == 2


def test_a_drifting_specimen_is_named_but_not_failed(tmp_path):
    plan = small_plan(stress={"duration": "1000 h", "checkpoint_every": "100 h"})
    tenfold_in_300_h = {(n, "S2"): 1e10 * 10 ** (-n / 3) * (1 + n % 2 / 100) for n in range(6)}
    run = Script(tmp_path, plan).play(until=5, values=tenfold_in_300_h)
    (risk,) = summary(run.state)["at_risk"]
    assert (risk["specimen"], risk["exposure"]) == ("S2", pytest.approx(810, rel=0.02))
    assert "S2" in run.state.situation.warnings["drift"]
    assert decision(run) == "continue"


def test_a_rising_rate_is_warned_of_where_the_plan_assumes_a_constant_one(tmp_path):
    plan = small_plan(30, decision=RATE, stress={"checkpoint_every": "100 h"})
    wear_out = {(3 if n < 4 else 4, f"S{n}"): [BAD, BAD] for n in range(1, 21)}
    run = Script(tmp_path, plan).play(values=wear_out)
    assert "rises with time" in run.state.situation.warnings["shape"]


def test_the_summary_is_strict_json_from_the_first_commit(tmp_path):
    run = Script(tmp_path, small_plan(decision=RATE))
    assert json.loads(json.dumps(summary(run.state), allow_nan=False))["ltfr"]["upper_rate"] is None


class TestEntries:
    def test_a_missing_entry_holds_back_acceptance_until_it_is_made_or_waived(self, tmp_path):
        run = Script(tmp_path, inspected()).play()
        enter(run, 0, checkpoint=2)
        assert "lands at checkpoint 1 is missing for S1, S2, S3" in run.state.decided.reason
        enter(run, "pass", checkpoint=1, specimen="S1")
        assert decision(run) == "continue"
        run.act(actions.Waive(checkpoint=1, **SIGNED))
        assert decision(run) == "accept"

    def test_entries_out_of_order_give_the_interval_of_entries_in_order(self, tmp_path):
        run = Script(tmp_path, inspected()).play()
        enter(run, 1, checkpoint=2, specimen="S1")
        enter(run, 0, checkpoint=1, specimen="S1")
        assert run.state.lot.life("S1") == LifeRecord("S1", 200, 400, "lands")

    def test_a_correction_needs_a_reason_and_leaves_the_first_entry_on_record(self, tmp_path):
        run = Script(tmp_path, inspected()).play(until=1)
        enter(run, 1, checkpoint=1, specimen="S1")
        assert decision(run) == "reject"
        with pytest.raises(BadInput, match="Give a reason"):
            enter(run, 0, checkpoint=1, specimen="S1")
        enter(run, 0, checkpoint=1, specimen="S1", reason="wrong row")
        assert (decision(run), len(run.of(Kind.REINSTATED))) == ("continue", 1)
        rows = run.close().rows("SELECT value, superseded FROM measurements WHERE author = 'QA'")
        assert [tuple(row) for row in rows] == [(1, 1), (0, 0)]

    def test_handing_in_the_same_entry_twice_changes_nothing(self, tmp_path):
        run = Script(tmp_path, inspected()).play(until=1)
        enter(run, 0, checkpoint=1, specimen="S1")
        assert enter(run, 0, checkpoint=1, specimen="S1") == []

    def test_a_person_cannot_overrule_the_bench(self, tmp_path):
        run = Script(tmp_path).play(until=1, values={(1, "S1"): [BAD, BAD]})
        entry = actions.Entry(check="insulation", specimen="S1", value="1 GΩ", checkpoint=1)
        with pytest.raises(BadInput, match="was read by the bench, and stands"):
            run.act(actions.Enter(entries=[entry], **SIGNED))

    def test_one_bad_row_refuses_them_all_and_each_is_named(self, tmp_path):
        run = Script(tmp_path, inspected()).play(until=1)
        rows = [("lands", "S1", 0), ("land", "S2", 0), ("lands", "S9", 0), ("lands", "S3", -1)]
        entries = [actions.Entry(check=c, specimen=s, value=v) for c, s, v in rows]
        with pytest.raises(BadInput) as refusal:
            run.act(actions.Enter(author="QA", entries=entries))
        assert [p.place for p in refusal.value.problems] == ["entry 2", "entry 3", "entry 4"]
        assert run.state.lot.due(1, "lands") == ["S1", "S2", "S3"]

    def test_an_entry_is_late_by_when_it_was_made_not_when_it_was_typed(self, tmp_path):
        recover = {
            "do": "recover",
            "temperature": "15 to 35 °C",
            "duration": "2 h",
            "within": "24 h",
        }
        stress = {"checkpoint": ["recover", "measure", "inspect"], "duration": "200 h"}
        run = Script(tmp_path, inspected(steps={"recover": recover}, stress=stress)).play()
        in_time = datetime.fromtimestamp(run.now, UTC)
        run.elapsed += 48 * HOUR
        enter(run, 0, checkpoint=1, specimen="S1", at=in_time)
        enter(run, 0, checkpoint=1)
        assert summary(run.state)["late"] == [
            {"checkpoint": 1, "check": "lands", "specimens": ["S2", "S3"]}
        ]
        assert decision(run) == "continue"
        run.act(actions.Waive(check="lands", **SIGNED))
        assert decision(run) == "accept"

    def test_failure_analysis_names_the_mode_in_the_life_data(self, tmp_path):
        run = Script(tmp_path).play(values={(1, "S1"): [BAD, BAD]})
        run.act(actions.Analysis(author="QA", specimen="S1", mode="CAF", site="via 12"))
        assert run.close().lives()[0] == LifeRecord("S1", 0, 200, "CAF")
