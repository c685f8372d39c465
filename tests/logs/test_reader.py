"""Each form of log gives the readings that it was made from, or a refusal that names the cause."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook

from chamberd.model.errors import BadInput
from chamberd.model.times import UTC_ZONE, zone_named
from chamberd.tables.logs import lines
from chamberd.tables.logs.hints import Hints
from chamberd.tables.logs.reader import read_log
from tests.logs.made import T0, rows_of, write

ROWS = list(rows_of((30, 85, 85)))
BERLIN = "Europe/Berlin"
PLAIN = "Time,Temp (°C),RH (%)\n"


def read(folder, text, encoding="utf-8", name="log.csv", **hints):
    (folder / name).write_text(text, encoding, newline="")
    return read_log([folder / name], Hints(**{"zone": UTC_ZONE} | hints))


def body(line, rows=ROWS):
    return "".join(line(*row) + "\n" for row in rows)


def plain(rows=ROWS, stamp="%Y-%m-%d %H:%M"):
    return PLAIN + body(lambda at, t, h: f"{at:{stamp}},{t},{h}", rows)


def assert_as_made(log, rows=ROWS):
    times, *columns = zip(*rows, strict=True)
    for quantity, made in zip(("temperature", "humidity"), columns, strict=True):
        assert list(log.series[quantity].times) == pytest.approx(
            [at.timestamp() for at in times], abs=0.01, rel=0
        )
        assert list(log.series[quantity].values) == pytest.approx(made)


def commas(*numbers):
    return ";".join(map(str, numbers)).replace(".", ",")


FORMS = {
    "a preamble, semicolons, a row of units": (
        "Anlage;KS 2\nStart:;17.05.2031 07:55;Intervall:;600\nSoll;85;85\n\n"
        "Datum;Zeit;Solltemperatur;Isttemperatur;Feuchte Soll;Feuchte Ist\n;;°C;°C;%rF;%rF\n"
        + body(lambda at, t, h: f"{at:%d.%m.%Y;%H:%M:%S};{commas(85, t, 85, h)}"),
        "cp1252",
    ),
    "headings over set and actual": (
        ",Temperature,,Humidity,\nTime,Set,Actual,Set,Actual\n"
        + body(lambda at, t, h: f"{at:%Y/%m/%d %H:%M},85,{t},85,{h}"),
        "utf-8-sig",
    ),
    "set and actual under headings": (
        "Time,Temperature,,Humidity,\n,PV,SV,PV,SV\n"
        + body(lambda at, t, h: f"{at:%Y/%m/%d %H:%M},{t},85,{h},85"),
        "utf-8",
    ),
    "°F, month first, twelve hours": (
        "Date,Time,TempSP_F,TempPV_F,Humidity,Heater Output (%)\n"
        + body(lambda at, t, h: f"{at:%m/%d/%Y,%I:%M:%S %p},185,{t * 1.8 + 32:.3f},{h},40"),
        "utf-8",
    ),
    "a scanner's, with a colon before the milliseconds": (
        "Name:\tOven\nTotal Channels:\t2\n"
        "Scan\tTime\t101 <Air> (C)\tAlarm 101\t102 (%RH)\tAlarm 102\n"
        + body(lambda at, t, h: f"7\t{at:%d/%m/%Y %H:%M:%S}:000\t{t}\t0\t{h}\t0"),
        "utf-16",
    ),
    "Japanese": (
        "日時,設定温度,測定温度,設定湿度,測定湿度\r\n"
        + body(lambda at, t, h: f"{at:%Y/%m/%d %H:%M},85,{t},85,{h}\r"),
        "cp932",
    ),
    "Korean": (
        "시간,설정 온도,현재 온도,현재 습도\n"
        + body(
            lambda at, t, h: f"{at:%Y-%m-%d} {['오전', '오후'][at.hour > 11]} {at:%I:%M},85,{t},{h}"
        ),
        "cp949",
    ),
    "an offset, and units in quoted cells": (
        "timestamp,chamber,moisture\n"
        + body(
            lambda at, t, h: (
                f'"{at.astimezone(ZoneInfo("Asia/Seoul")).isoformat()}","{t} °C","{h} %RH"'
            )
        ),
        "utf-8",
    ),
    "seconds since 1970": (PLAIN + body(lambda at, t, h: f"{at.timestamp():.0f},{t},{h}"), "utf-8"),
    "a spreadsheet's serial days": (
        PLAIN + body(lambda at, t, h: f"{at.timestamp() / 86400 + 25569:.7f},{t},{h}"),
        "utf-8",
    ),
    "the month by name": (plain(stamp="%d-%b-%Y %H:%M"), "utf-8"),
    "newest first": (plain(ROWS[::-1]), "utf-8"),
    "midnight as a bare date": (plain().replace(" 00:00,", ","), "utf-8"),
    "restarts, with a torn row and rows written again": (
        plain(ROWS[:50]) + '2031-05-17 16:2\0\0\n"Restart\n' + plain(ROWS[10:]) + "Mean,85,85\n",
        "utf-8",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_readings_that_it_was_made_from(tmp_path, form):
    assert_as_made(read(tmp_path, *FORMS[form]))


def test_a_workbook_is_read_like_text(tmp_path):
    book = Workbook()
    book.active.append(["Date", "Time", "Temperature", "Humidity"])
    for at, *values in ROWS:
        book.active.append([at.date(), at.time(), *values])
    book.save(tmp_path / "log.xlsx")
    assert_as_made(read_log([tmp_path / "log.xlsx"], Hints(zone=UTC_ZONE)))


def test_daily_files_may_have_the_date_only_in_their_names(tmp_path):
    for day in (17, 18):
        rows = [row for row in ROWS if row[0].day == day]
        text = "Time;Temp;RH\n" + body(lambda at, t, h: f"{at:%H:%M:%S};{commas(t, h)}", rows)
        (tmp_path / f"oven2_2031_05_{day}.csv").write_text(text.rstrip() + ";#A3F0")
    log = read_log(sorted(tmp_path.iterdir(), reverse=True), Hints(zone=UTC_ZONE))
    assert_as_made(log)
    assert "with the date from the file's name" in log.understood[1]


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("Time (min)", lambda at: f"{(at - T0).total_seconds() / 60:g}"),
        ("Time", lambda at: f"{(at - T0) // timedelta(hours=1)}:{at:%M:%S}"),
        ("Time", lambda at: f"{at:%H:%M}"),
    ],
)
def test_a_log_with_no_dates_needs_its_start(tmp_path, heading, stamp):
    text = f"{heading},Temp,RH\n" + body(lambda at, t, h: f"{stamp(at)},{t},{h}")
    with pytest.raises(BadInput, match="--start"):
        read(tmp_path, text)
    assert_as_made(read(tmp_path, text, start="2031-05-17 08:00"))


@pytest.mark.parametrize("stamp", ["%d/%m/%Y %H:%M", "%d.%m.%Y %H:%M", "%d-%m-%y %H:%M"])
def test_the_order_of_day_and_month_is_never_guessed(tmp_path, stamp):
    rows = list(rows_of((30, 85, 85), start=datetime(2031, 2, 3, tzinfo=UTC)))
    with pytest.raises(BadInput, match=r"dmy if it is 2031-02-03, or .* mdy if it is 2031-03-02"):
        read(tmp_path, plain(rows, stamp))
    assert_as_made(read(tmp_path, plain(rows, stamp), date_order="dmy"), rows)
    assert_as_made(read(tmp_path, plain(rows, stamp).replace("Time", "Time (dd/mm/yyyy)")), rows)


def test_one_file_from_the_13th_shows_the_order_of_the_others(tmp_path):
    rows = list(rows_of((40, 85, 85), start=datetime(2031, 2, 12, tzinfo=UTC)))
    for day in (12, 13):
        own = [row for row in rows if row[0].day == day]
        (tmp_path / f"{day}.csv").write_text(plain(own, "%m/%d/%Y %H:%M"), "utf-8")
    assert_as_made(read_log(list(tmp_path.iterdir()), Hints(zone=UTC_ZONE)), rows)


@pytest.mark.parametrize("every", [600, 3600])
@pytest.mark.parametrize("day", [(3, 29), (10, 25)])
def test_local_time_runs_evenly_through_a_clock_change(tmp_path, day, every):
    rows = list(rows_of((30, 85, 85), start=datetime(2031, *day, 12, tzinfo=UTC), every=every))
    local = [(at.astimezone(ZoneInfo(BERLIN)), *values) for at, *values in rows]
    assert local[0][0].utcoffset() != local[-1][0].utcoffset()
    assert_as_made(read(tmp_path, plain(local), zone=zone_named(BERLIN)), rows)


def test_a_new_file_may_begin_when_the_clocks_go_back(tmp_path):
    rows = list(rows_of((30, 85, 85), start=datetime(2031, 10, 25, 12, tzinfo=UTC)))
    local = [(at.astimezone(ZoneInfo(BERLIN)), *values) for at, *values in rows]
    for name in ("CEST", "CET"):
        (tmp_path / name).write_text(plain([x for x in local if x[0].tzname() == name]), "utf-8")
    assert_as_made(read_log(list(tmp_path.iterdir()), Hints(zone=zone_named(BERLIN))), rows)


def test_a_repeated_hour_counts_once_if_the_zone_is_wrong(tmp_path):
    rows = rows_of((30, 85, 85), start=datetime(2031, 10, 25, 12, tzinfo=UTC))
    log = read(tmp_path, plain([(at.astimezone(ZoneInfo(BERLIN)), t, h) for at, t, h in rows]))
    times = log.series["temperature"].times
    assert times[-1] - times[0] == 29 * 3600
    assert "If summer time ended there, give --zone" in log.understood[-1]


def test_codes_for_a_fault_are_no_readings(tmp_path):
    codes = ["-", "NaN", "", "9.9E+37", "-999", "3276.7", "Err", "inf"]
    rows = [(at, code, h) for (at, _, h), code in zip(ROWS, codes, strict=False)] + ROWS[8:]
    log = read(tmp_path, plain(rows))
    assert list(log.series["temperature"].values) == [t for _, t, _ in ROWS[8:]]
    assert "has no reading in 8 rows" in log.understood[-1]


@pytest.mark.parametrize("heading", ["Temp SP", "Set Temp (°C)", "T_soll", "TSET", "Target °C"])
@pytest.mark.parametrize("named", [False, True])
def test_a_set_point_is_never_a_reading(tmp_path, heading, named):
    with pytest.raises(BadInput, match="set point"):
        read(
            tmp_path,
            plain().replace("Temp (°C)", heading),
            columns={"temperature": "2"} if named else {},
        )


def test_flags_name_the_columns_that_headings_do_not(tmp_path):
    text = body(lambda at, t, h: f"{h},{at:%Y-%m-%d %H:%M},{t + 273.15:.2f}")
    assert_as_made(read(tmp_path, text, columns={"temperature": "3", "humidity": "1"}, unit="K"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (plain().replace("RH (%)", "Product temp"), "--temperature 2 for .* or --temperature 3"),
        (plain().replace(".", ","), "more numbers than its 3 headings"),
        (plain(ROWS[:9]) + plain(ROWS[9:]).replace("Temp", "SP"), "row 11: the headings change"),
        (plain().replace("2031-05-17 12:00", "2000-01-01 00:00"), "row 26: its clock goes back"),
        (plain([(at, t, h / 100) for at, t, h in ROWS]), "fractions"),
        (plain(ROWS[:1]), "under two readings"),
        (PLAIN + "1936771200,85,85\n1936771260,85,85\n9e13,85,85\n", "row 4: its time is out"),
        ("", "has a time and a reading"),
        ("\x01\x02\x03" * 99, "not a log in text"),
        ("1," * 3_000_000, "limit of 500 columns"),
        (("1," * 600 + "\n") * 3, "limit of 500 columns"),
    ],
    ids=range(11),
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, text, cause):
    with pytest.raises(BadInput, match=cause):
        read(tmp_path, text)


def test_too_many_rows_are_refused_before_any_is_parsed(tmp_path):
    with pytest.raises(BadInput, match="limit of 5,000,000 rows"):
        read(tmp_path, "x\n" * (lines.MAX_ROWS + 1))


def test_files_that_overlap_must_be_of_one_chamber(tmp_path):
    paths = [write(tmp_path / "a.csv", ROWS[:120]), write(tmp_path / "b.csv", ROWS[60:])]
    assert_as_made(read_log(paths, Hints()))
    other = write(tmp_path / "c.csv", rows_of((30, 60, 85)))
    with pytest.raises(BadInput, match="covers the same time"):
        read_log([*paths, other], Hints())
