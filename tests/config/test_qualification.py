import pytest

from chamberd.model.bench import Bench
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, Event, Kind, Measurement, RunInfo
from chamberd.store.writer import Writer

NAMED = {"lot.qualification": "run.db"}


def record_run(lab, defects=0, ending=(Kind.FINISHED,), simulation=None, **changes):
    """The shortest qualification there is: one look at one board."""
    keys = {
        "name": "look",
        "purpose": "qualification",
        "lot": {"id": "LOT-001", "specimens": ["a"]},
        "checks": {"look": {"quantity": "defects", "at_most": 0, "confirm": "at-once"}},
        "steps": {"look": {"do": "inspect", "checks": ["look"]}},
        "sequence": ["look"],
    }
    bench = Bench(name="bench", stations={"main": {"chamber": "manual"}}, simulation=simulation)
    info = RunInfo("q1", "uuid", 0, "0", Plan(**keys | changes), bench, "main")
    begun = Event(Kind.STAGE, "", detail={"stage": 0}, seq=1)
    seen = Measurement("a", "look", defects, Quality.GOOD, 0, 0, 0)
    ended = tuple(Event(kind, "", None, {"now": False}, seq) for seq, kind in enumerate(ending, 2))
    writer = Writer.create(lab.folder / "run.db", info)
    writer.append([Commit(1, 0, 0, 0, (), (seen,), (begun,)), Commit(2, 1, 1, 0, events=ended)])
    writer.close()


def test_a_passed_run_qualifies_its_lot(lab):
    record_run(lab)
    plan = lab.plan(NAMED)
    assert (plan.lot.qualification.run, plan.lot.qualification.decision) == ("q1", "accept")
    assert [deviation.key for deviation in plan.deviations] == ["steps.stress.temperature"]


@pytest.mark.parametrize(
    ("run", "words"),
    [
        ({"defects": 1}, "did not pass the run q1: reject"),
        ({"ending": (Kind.STOPPING, Kind.FINISHED)}, "did not pass the run q1: inconclusive"),
        ({"ending": ()}, "has not finished"),
        ({"purpose": "life"}, "not a qualification"),
        ({"lot": {"id": "LOT-002", "specimens": ["a"]}}, "tested the lot 'LOT-002', not 'LOT-001'"),
        ({"simulation": {"endpoint": "127.0.0.1:1"}}, "qualifies no real lot"),
    ],
)
def test_any_other_run_is_refused(lab, run, words):
    record_run(lab, **run)
    assert words in lab.problems(NAMED)["lot.qualification"]


def test_a_file_that_is_no_run_is_refused(lab):
    (lab.folder / "run.db").write_text("not a database")
    assert "cannot read 'run.db'" in lab.problems(NAMED)["lot.qualification"]
