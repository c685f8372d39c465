from datetime import UTC, date, datetime

import pytest

from chamberd.config import load_pair
from chamberd.config.plan_preview import outlook

START = datetime(2027, 1, 1, tzinfo=UTC)


def test_the_main_job_takes_six_weeks_and_a_day(lab):
    document = outlook(*load_pair(*lab.write()), START)
    assert document["end_utc"].startswith("2027-02-12")
    measured = [row["exposure"] for row in document["schedule"] if row["step"] == "measure"]
    assert measured == [0, 200, 400, 600, 800, 1000]
    (flawless,) = document["proves"]["outcomes"]
    assert flawless["upper_rate"] == pytest.approx(0.9162907e-5)


@pytest.mark.parametrize(
    ("due", "causes"),
    [
        (date(2026, 12, 31), ["the calibration expired on 2026-12-31"]),
        (
            date(2027, 2, 11),
            ["the calibration expires on 2027-02-11, before the test ends on 2027-02-12"],
        ),
        (date(2027, 2, 12), []),
    ],
)
def test_calibration_must_last_to_the_end(lab, due, causes):
    pair = load_pair(*lab.write({"instruments.electrometer.calibration_due": due}))
    assert [warning["cause"] for warning in outlook(*pair, START)["warnings"]] == causes
