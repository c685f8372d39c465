"""Life tables in other people's words: each is read as its clean twin is, or asked about."""

# A table is easiest to read on one line.
# ruff: noqa: E501

import math

import pytest

from chamberd.model.errors import BadInput
from chamberd.tables import read_table
from chamberd.tables.hints import hints_of
from chamberd.tables.life_table import HEADINGS, read_life
from tests.tables.test_life_table import listed

INF = math.inf
COUNTED = [(120, 120, 2), (340, 340, 1), (500, INF, 27)]
FOUND = [(200, 400, 2), (400, 600, 1), (600, INF, 27)]
EACH = [(120, 120, 1), (340, 340, 1), (500, INF, 1), (500, INF, 1)]
KINDS = [(0, 200, 1), (200, 400, 2), (400, INF, 27)]
TWO_MAKERS = "|".join(
    ["hours,status,Maker"]
    + [
        f"{hours},F,{maker}"
        for maker, at in (("x", 100), ("y", 900))
        for hours in range(at, at + 8)
    ]
)


def table(text, **flags):
    data = text.replace("|", "\n").encode()
    return read_table("data.csv", HEADINGS, data=data, hints=hints_of(flags))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Hours on test,How many pcs,End state|120,2,Failed|340,1,Failed|500,27,Still running", COUNTED),
        ("Type,Result,# of parts,Test hours|X7R,F,2,120|X7R,F,1,340|X7R,P,27,500", COUNTED),
        ("Readout (h),Tested,Rejects|200,30,0|400,30,2|600,28,1", FOUND),
        ("Hours,Failed,Left|200,0,30|400,2,28|600,1,27", FOUND),
        ("Hours,Pass,Fail|600,27,1|400,28,2|200,30,0", FOUND),
        ("Hours,Result|200,0/30|400,2/30|600,1/28", FOUND),
        ("Read point,Qty In,Qty Fail,Qty Out,% failed|200 hrs,30,0,30,0|400 hrs,30,2,28,6.7|600 hrs,28,1,27,3.6", FOUND),
        ("Lot,SS,200 h,400 h,600 h|A1,30,0/30,2/30,1/28", FOUND),
        ("Interval (h),Failures,On test|0-200,0,30|200-400,2,30|400-600,1,28", FOUND),
        ("Fail time (h),Test time (days)|120,|340,|,500 h|,500 h", EACH),
        ("Hours,Sample size,Cum. fails|200,30,0|400,30,2|600,30,3", FOUND),
        ("Hours,SS,Fails|200,30,0|400,30,2|600,30,1", FOUND),
        ("Hours,Failures,Suspensions|200,0,0|400,2,0|600,1,27", FOUND),
        ("From (h),To (h),At risk,Failed|0,200,30,0|200,400,30,2|400,600,28,1", FOUND),
        ("time,failed,censored|120,1,0|340,1,0|500,0,1|500,0,1", EACH),
        ("Cycles,Cause|120,Open|340,Short|500,No failure|500,run-out", EACH),
        ("No.,Hours,Days,Status,Operator|1,120,5,F,A|2,340,14.2,F,B|3,500,20.8,S,A|4,500,20.8,S,B", EACH),
        ("Start,End,Hours,State|1.3.2031,6.3.2031,120,F|1.3.2031,15.3.2031,340,F|" + "1.3.2031,22.3.2031,500,S|" * 2, EACH),
        ("Hours,Passed/Tested|200,30/30|400,28/30|600,27/28", FOUND),
        ("Pass/fail results|Hours,Result|200,0/30|400,2/30|600,1/28", FOUND),
        ("Pass/Total|Lot,200 h,400 h,600 h|A1,30/30,28/30,27/28", FOUND),
        ("Time to fail (hh:mm),Result|120:30,F|500:00,S", [(120.5, 120.5, 1), (500, INF, 1)]),
        ("Lot 7 at 85 °C; 2031-03-04|SN,Hours|U1,120|U2,340", EACH[:2]),
        ("lower,upper,How known,n|200,200,left-censored,1|200,400,interval,2|400,400,right censored,27", KINDS),
        ("start,end,censor,count|,200,L,1|200,400,I,2|400,,R,27", KINDS),
        ("Last good reading (h),Found bad (h),Qty|0,200,1|200,400,2|400,,27", KINDS),
    ],
)  # fmt: skip
def test_other_words_give_the_same_rows(text, rows):
    assert listed(read_life(table(text))) == rows


@pytest.mark.parametrize(
    ("text", "shown", "flags", "rows"),
    [
        ("Dauer,Status,Stück|120,F,2|340,F,1|500,S,27", "--column time=Dauer", None, None),
        ("time,Status,Stück|120,F,2|340,F,1|500,S,27", "--column count=Stück", {"column": {"count": "stück"}}, COUNTED),
        ("time,Status,Fach|120,F,7|340,F,2|500,S,9|500,S,4", "--ignore Fach", {"ignore": "#3"}, EACH),
        ("time,Qty,Failed|200,30,0|400,30,1|600,29,1", "--column entering=Qty --column failures=Failed", {"column": {"failures": "Failed", "entering": "Qty"}}, [(200, 400, 1), (400, 600, 1), (600, INF, 28)]),
        ("time,Failures|200,0|400,2|600,1", "--on-test N", {"on_test": 30}, FOUND),
        ("time,n,Failures|200,30,0|400,30,2|600,30,3", "--column cumulative=Failures", {"column": {"cumulative": "Failures"}}, FOUND),
        ("time,mode|120,Riss|340,Riss|500,heil|500,heil", "--survived-code heil", {"survived_code": "heil"}, EACH),
        ("time,mode|120,Open|340,Open|500,|500,", '--survived-code ""', {"survived_code": ""}, EACH),
        ("time,Art|120,x|340,x|500,o|500,o", "--all-failed", {"column": {"status": "Art"}, "survived_code": "o"}, EACH),
        ("time,status|120,F|340,F|500,S|500,S|see log,F", "--skip-row 6", {"skip_row": "6-9"}, EACH),
        ("time;status|120;F|340;F|500,000;S|500;S", "--decimal-mark", {"decimal_mark": ","}, EACH),
        ("time,status,Final|120,F,FAIL|340,F,FAIL|500,S,PASS|500,S,FAIL", "otherwise in row 5", {"ignore": "Final"}, EACH),
        ("time,status,Load|120,F,2.5|340,F,1.5|500,S,2.5|500,S,1.5", "levels 2.5, 1.5", None, None),
        ("time,status,Vdd (V)|120,F,5|340,F,3|500,S,5|500,S,3", '--column "voltage_v=Vdd (V)"', None, None),
        ("time,status,temp|120,F,358|500,S,398", "--unit temp=K", None, None),
        ("Hours,Fail,Pass|200,0,30|400,2,28|600,3,27", "--column cumulative=Fail", {"column": {"cumulative": "Fail"}}, FOUND),
        ("Hours,Result|200,0/30|400,2/30|600,3/30", "--column cumulative=Result", {"column": {"cumulative": "Result"}}, FOUND),
        ("Hours,Temp,Entering,Failures|200,85,30,0|400,105,30,2|600,125,28,1", "--steps", {"ignore": "temp"}, FOUND),
        ("time,status,Valid|120,F,Y|200,F,N|340,F,Y|500,S,Y|500,S,Y", "--skip-row N", {"skip_row": 3}, EACH),
        ("time,status,Cell|120,F,85C|340,S,85C|90,F,110C", "may be a stress", None, None),
        ("Hours,Entering|200,30|400,28", "none counts failures", None, None),
        ("SN,Hours|U1,120|U2,340|Die übrigen 27 liefen weiter", "--on-test N --ended-at TIME", {"on_test": 29, "ended_at": 500}, [*EACH[:2], COUNTED[2]]),
        ("SN,Hours|U1,120|U2,340|Gli altri sono arrivati a 500 h", "besides the 2 listed", {"skip_row": 4}, EACH[:2]),
        ("2 von 29|SN,Hours|U1,120|U2,340", "besides the 2 listed", {"all_failed": True}, EACH[:2]),
        ("Stichprobe: 29|SN,Hours,Result|U1,120,F|U2,340,F", "besides the 2 listed", {"on_test": 29, "ended_at": "30000 min"}, [*EACH[:2], COUNTED[2]]),
        ("SN,Hours,Result|U1,120,F|U2,120,F|U3,340,F|U4-U30,500,S", "--skip-row 5 --on-test N", {"skip_row": 5, "on_test": 30, "ended_at": 500}, [EACH[0], *EACH[:2], COUNTED[2]]),
        ("SN,Hours to failure|U1,120|U2,340|U3,|U4,", "--ended-at TIME", {"ended_at": 500}, EACH),
        ("Start hours,End hours,Result|50,170,F|50,390,F|50,550,S|90,590,S", '--column "meter_start=Start hours"', {"column": {"meter_start": "Start hours"}}, EACH),
        ("time,status|120:00,F|340:00,F|500:00,S|500:00,S", '--unit "time=h:mm"', {"unit": {"time": "h:mm"}}, EACH),
        ("Stunden (h),Gut|200,30/30|400,28/30|600,27/28", "--column remaining=Gut", {"column": {"remaining": "Gut"}}, FOUND),
        ("Start,End,Result|2031-01-01,2031-02-01,F|2031-01-01,2031-03-01,S", "Add a column 'hours'", None, None),
        (TWO_MAKERS, "--column group=Maker", None, None),
    ],
)  # fmt: skip
def test_a_doubt_is_refused_with_the_flags_that_settle_it(text, shown, flags, rows):
    with pytest.raises(BadInput) as refusal:
        read_life(table(text))
    assert shown in str(refusal.value)
    if flags:
        assert listed(read_life(table(text, **flags))) == rows


@pytest.mark.parametrize(
    ("heading", "cool", "hot", "flags"),
    [
        ("Oven (°F)", 185, 257, {}),
        ("Kelvin", 358.15, 398.15, {}),
        ("Ta", "85 °C", "125 °C", {}),
        ("temp", 358.15, 398.15, {"unit": {"temp": "K"}}),
        ("Ofen", 85, 125, {"column": {"temperature_c": "Ofen"}}),
    ],
)
def test_a_temperature_is_known_by_its_unit(heading, cool, hot, flags):
    text = f"time,status,{heading}|9,F,{cool}|20,S,|3,F,{hot}|7,F,"
    stress = read_life(table(text, **flags)).stress
    assert list(stress["temperature_c"]) == pytest.approx([85, 85, 125, 125])


@pytest.mark.parametrize(
    ("text", "on_test", "shown"),
    [
        ("time|120|340", 30, "Give --ended-at TIME"),
        ("time|120|340", 1, "it has 2 specimens, and --on-test says 1"),
        ("Hours,Entering,Failures|200,30,1|400,29,0", 40, "it has 30 specimens"),
        ("time,lot|120,A|340,B", 30, "the survivors of each group"),
    ],
)
def test_the_number_on_test_is_never_passed_over(text, on_test, shown):
    with pytest.raises(BadInput, match=shown):
        read_life(table(text, on_test=on_test))


def test_each_lot_has_readouts_of_its_own():
    life = read_life(table("Lot,Hours,Entering,Failures|A,200,9,1|A,400,8,0|B,200,5,0|B,400,5,2"))
    assert sorted(zip(life.group, life.data.upper, life.data.count, strict=True)) == [
        ("A", 200, 1),
        ("A", INF, 8),
        ("B", 400, 2),
        ("B", INF, 3),
    ]


def test_every_column_is_accounted_for():
    read = table("#,Life (h),Status,Rev,Finish|1,120,F,B,x|2,340,F,B,y|3,500,S,B,y|4,500,S,B,x")
    assert read_life(read).understood == [
        "4 rows, each with a time",
        "time (h) = 'Life (h)', status = 'Status'",
    ]
    assert read.notes[1:] == [
        "not used, as it only numbers the rows: '#'",
        "not used, as it is the same in every row: 'Rev'",
        "not used, as the lives show no difference by it: 'Finish'",
    ]
