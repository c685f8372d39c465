from datetime import UTC, datetime

import pytest

from chamberd.model.errors import BadInput
from chamberd.model.records import iso
from chamberd.model.times import LOCAL_ZONE, UTC_ZONE, read_time, show_time, zone_named

MORNING = datetime(2031, 5, 17, 8, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    "written",
    [
        "2031-05-17T08:30Z",
        "2031-05-17 08:30 UTC",
        "2031-05-17T17:30+09:00",
        "2031-05-17 17:30 +09:00",
        "Sat 2031-05-17 03:00 UTC-05:30",
        "2031-05-17 10:30 Europe/Berlin",
        "2031-05-17 17:30 asia/seoul",
    ],
)
def test_a_time_with_a_zone_means_the_same_whatever_is_assumed(written):
    for assumed in (UTC_ZONE, LOCAL_ZONE, zone_named("-08:00")):
        assert read_time(written, assumed) == (MORNING, "")


def test_a_time_with_no_zone_says_how_it_was_taken():
    moment, note = read_time("2031-05-17T17:30", zone_named("Asia/Seoul"), "--at")
    assert moment == MORNING
    assert note == (
        "--at 2031-05-17T17:30 names no zone, and was taken as Asia/Seoul: 2031-05-17 08:30 UTC"
    )


@pytest.mark.parametrize("zone", ["UTC", "local", "America/St_Johns", "+9"])
def test_what_is_written_can_be_read(zone):
    for written in (show_time(MORNING.timestamp(), zone_named(zone)), iso(MORNING.timestamp())):
        assert read_time(written, zone_named("+03:00")) == (MORNING, "")


def test_a_clock_change_is_never_passed_over():
    berlin = zone_named("Europe/Berlin")
    assert "came twice" in read_time("2031-10-26 02:30", berlin).note
    first, second = berlin.instants(datetime.fromisoformat("2031-10-26 02:30"))
    assert (show_time(first), second - first) == ("2031-10-26 00:30 UTC", 3600)
    with pytest.raises(BadInput, match="never came"):
        read_time("2031-03-30 02:30", berlin)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("05/06/2031 08:30", "not a time"),
        ("", "not a time"),
        ("2031-05-17 25:00", "not a time"),
        ("2031-05-17 08:30 CST", "not a time zone"),
        ("2031-05-17 08:30 Europe/Atlantis", "not a time zone"),
        ("2031-05-17 08:30 ../zone", "not a time zone"),
    ],
)
def test_what_could_mean_two_things_or_nothing_is_refused(written, cause):
    with pytest.raises(BadInput, match=cause):
        read_time(written, UTC_ZONE)
