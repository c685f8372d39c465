"""Method C's check, on the readings of a run."""

from pathlib import Path
from statistics import fmean

import pytest
from pytest import approx

from chamberd.config import load_pair, starter
from chamberd.model.checks import Check
from chamberd.model.errors import BadInput
from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, LifeRecord, Measurement, RunInfo
from chamberd.store.writer import Writer
from tests.studies.calculators.examples import BELL

BEFORE = [value * 1e-12 for value in BELL]
AFTER = [0.9 * value for value in BEFORE]


@pytest.fixture
def record(calc):
    """Stores checkpoints of 45 capacitors, each a list of (specimen's place, farads), as run.db."""
    plan, bench = load_pair(*starter.write("smd-humidity", "files"))
    checks = {"capacitance": Check(quantity="capacitance", max_fall=35)}
    plan = plan.model_copy(update={"checks": plan.checks | checks})
    names = plan.lot.specimens

    def store(*checkpoints, excluded=(), checks=("capacitance",)):
        writer = Writer.create(Path("run.db"), RunInfo("r", "u", 0, "0", plan, bench, plan.station))
        for number, readings in enumerate(checkpoints):
            taken = tuple(
                Measurement(names[at], check, value, Quality.GOOD, 0, 100 * number, number)
                for at, value in readings
                for check in checks or plan.checks
            )
            lives = [
                LifeRecord(name, None if at in excluded else 0) for at, name in enumerate(names)
            ]
            writer.append([Commit(number + 1, 0, 0, 100 * number, measurements=taken)], lives)
        writer.close()
        return names

    return store


def test_the_last_checkpoint_is_tested_unless_another_is_named(calc, record):
    record(enumerate(BEFORE), enumerate(AFTER))
    sheet = calc("normality run.db")
    assert (sheet["valid"], sheet["count"], sheet["units"]["mean"]) == (True, 45, "F")
    assert sheet["mean"] * 1e12 == approx(450)
    assert "checkpoint 1: 100 h of" in sheet["notes"][0]
    assert calc("normality . --checkpoint 0")["mean"] * 1e12 == approx(500)


def test_a_later_reading_of_a_specimen_replaces_the_earlier(calc, record):
    record([(0, 1.0), *enumerate(AFTER)])
    assert calc("normality run.db")["mean"] * 1e12 == approx(450)


def test_a_specimen_that_was_not_read_leaves_the_check_undecided(calc, record):
    names = record(enumerate(BEFORE), enumerate(AFTER[:-1]))
    sheet = calc("normality run.db")
    assert sheet["valid"] is None
    assert sheet["left_out"] == [{"specimen": names[-1], "quality": "not_read", "value": None}]


def test_a_specimen_that_was_bad_before_the_stress_is_no_part_of_the_test(calc, record):
    record(enumerate([1.0, *BEFORE[1:]]), excluded=[0])
    sheet = calc("normality run.db")
    assert (sheet["valid"], sheet["mean"] * 1e12) == (True, approx(fmean(BELL[1:])))


def test_one_of_several_checks_must_be_named(calc, record):
    record(enumerate(BEFORE), checks=())
    with pytest.raises(BadInput, match=r"--check: missing.*capacitance"):
        calc("normality run.db")
    assert calc("normality run.db --check capacitance")["count"] == 45


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("run.db --check colour", "no readings of 'colour'"),
        ("run.db --checkpoint 7", "The last is 0"),
        ("run.db --column x", "Use --check"),
        ("readings.csv --checkpoint 1", "not a run file"),
    ],
)
def test_a_choice_that_the_file_does_not_hold(calc, record, flags, message):
    record(enumerate(BEFORE))
    with pytest.raises(BadInput, match=message):
        calc(f"normality {flags}")


def test_a_run_that_has_measured_nothing(calc, record):
    record()
    with pytest.raises(BadInput, match="no readings from a checkpoint yet"):
        calc("normality run.db")
