from datetime import datetime

import pytest

from chamberd.model.working_hours import WorkingHours

HOURS = WorkingHours.model_validate(
    {
        "days": "Mon-Fri",
        "start": "08:00",
        "end": "16:00",
        "zone": "Europe/Berlin",
        "holidays": ["2027-03-29"],
    }
)


@pytest.mark.parametrize(
    ("moment", "hours", "opening"),
    [
        ("2027-03-24T10:00+01:00", 2, "2027-03-24T10:00+01:00"),
        ("2027-03-24T03:00+01:00", 2, "2027-03-24T08:00+01:00"),
        ("2027-03-24T14:30+01:00", 2, "2027-03-25T08:00+01:00"),
        ("2027-03-24T08:30+01:00", 12, "2027-03-25T08:00+01:00"),
        # A weekend on which the clocks change, and then a holiday.
        ("2027-03-26T17:00+01:00", 1, "2027-03-30T08:00+02:00"),
    ],
)
def test_the_next_opening(moment, hours, opening):
    start, expected = (datetime.fromisoformat(one).timestamp() for one in (moment, opening))
    assert HOURS.next_opening(start, hours * 3600) == expected


def test_days_may_wrap_round_the_week():
    assert WorkingHours.model_validate({"days": "Sun-Tue, Thursday"}).days == (0, 1, 3, 6)
