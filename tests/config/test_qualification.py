import pytest

from chamberd.daemon.core.journal import Journal, Records
from chamberd.model.bench import Bench
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Kind, Measurement, RunInfo
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer
from tests.events import event_of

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
        "inputs": {"ipc_class": 3, "specimen": "coupon", "board_type": 3},
    }
    bench = Bench(name="bench", stations={"main": {"chamber": "manual"}}, simulation=simulation)
    info = RunInfo("q1", "uuid", 0, "0", Plan(**keys | changes), bench, "main")
    seen = Measurement("a", "look", defects, Quality.GOOD, 0, 0, 0)
    writer = Writer.create(lab.folder / "run.db", info)
    journal = Journal(RunFile(lab.folder / "run.db"))
    journal.add(Records([event_of(Kind.STAGE, stage=0)], measurements=[seen]), 0, 0)
    journal.add(Records([event_of(kind) for kind in ending]), 1, 1)
    writer.append(journal.unwritten.commits, journal.unwritten.lives.values())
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
        ({"decision": {"least_duration": 1}}, "did not pass the run q1: inconclusive"),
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
