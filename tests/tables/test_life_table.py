import math

import numpy as np
import pytest

from chamberd.model.errors import BadInput
from chamberd.tables import read_table
from chamberd.tables.life_table import HEADINGS, read_life
from chamberd.tables.steps import read_steps

INF = math.inf
READOUTS = [(0, 200, 1), (200, 400, 2), (400, INF, 27)]
EXACT = [(120, 120, 1), (340, 340, 1), (500, INF, 1)]


def table(text):
    return read_table("data.csv", HEADINGS, data=text.replace("|", "\n").encode())


def listed(life):
    return sorted(map(tuple, np.array([life.data.lower, life.data.upper, life.data.count]).T))


@pytest.mark.parametrize(
    ("text", "rows", "unit"),
    [
        ("lower,upper,count|0,200,1|200,400,2|400,,27", READOUTS, ""),
        ("lower,upper,count|0,200,1|200,400,2|400,inf,27", READOUTS, ""),
        ("Start;End;Frequency|*;200,0;1|200;400;2|400;*;27", READOUTS, ""),
        ("Lot 7||LOWER (h),UPPER (min),COUNT|0,12000,1|200,24000,2|400,,27", None, "min"),
        ("Readout (h),Units entering,Failures|200,30,1|400,29,2", READOUTS, "h"),
        (
            "Number in State,Last Inspected,State F or S,State End Time|1,0,F,200|2,200,F,400|"
            "27,,S,400",
            READOUTS,
            "",
        ),
        ("Time (Hours),Status|120,Failed|340,failed|500,Survived", EXACT, "h"),
        ("Cycles,Censor|120,F|340,F|500,C", EXACT, "cycles"),
        ("time_h,failed|120,1|340,1.0|500,0", EXACT, "h"),
        ("time,censored|120,0|340,0|500,1", EXACT, ""),
        ("time,failed|120,T|340,T|500,F", EXACT, ""),
        ("time,how it ended|120,fail|340,fail|500,ok", EXACT, ""),
        ("시간,상태|120,고장|340,고장|500,정상", EXACT, ""),
        ("life|120 h|20400 min|500+", EXACT, "h"),
        ("end time,failed,count,last inspection|120,1,1,|340,1,1,|500,0,1,", EXACT, ""),
    ],
)
def test_each_layout_gives_the_same_rows(text, rows, unit):
    life = read_life(table(text))
    assert listed(life) == (rows or [(a * 60, b * 60, n) for a, b, n in READOUTS])
    assert life.unit == unit


@pytest.mark.parametrize(("code", "failures"), [("1", 2), ("0", 1)])
def test_the_user_settles_a_code_and_is_told_how_it_was_read(code, failures):
    read = table("time,status|120,1|340,1|500,0")
    assert read_life(read, code).data.failures == failures
    assert f"{code} as failed" in read.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status|120,1|500,0", "row 2, column 'status': 1 could mean failed or survived"),
        ("time,censor|120,1|500,0", "could mean failed or survived"),
        ("time,status|120,F|500,", "row 3, column 'status': an empty cell"),
        ("time,failed|120,3|500,0", "nothing says how many specimens were on test"),
        ("time,flag|120,1|500,0", "no column says which rows are failures"),
        ("Title||lower,upper|0,200|400,300", "row 5: the upper time, 300, is below"),
        ("time,status|-5,F", "row 2: a time is negative"),
        ("time,status|9,F|,F", "row 3.*the time is missing"),
        ("start,end,frequency|*,*,3", "no time in this row"),
        ("start,end,failed|0,120,1|0,500,0", "may be an entry time"),
        ("lower,upper,count|0,200,0.5", "not a number of specimens"),
        ("number,time,status|1,120,F|2,340,F", "may count specimens, or only number the rows"),
        ("specimen,time,status|A,200,pass|A,400,fail", "row 3.*'A' is also in row 2"),
        ("time,entering,failures|200,30,2|400,29,1", "more specimens fail or go on than entered"),
        ("lower (h),upper (cycles)|100,200", "not a unit that converts"),
        ("lower,upper,humidity|0,200,0.85", "seems to hold fractions"),
        ("specimen,0 h,200 h|A,1e12,1e11", "needs --plan"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(text, message):
    with pytest.raises(BadInput, match=f"data.csv: .*{message}"):
        read_life(table(text))


def test_stresses_come_in_the_models_units_and_unused_columns_are_named():
    read = table(
        "time,status,Temperature (°F),Voltage_kV,RH (%),ΔT (°C),Mode,Operator|"
        "120,F,185,4,85,140,Open,A|340,F,212,0.5,60,100,open,B"
    )
    life = read_life(read)
    assert {name: list(values) for name, values in life.stress.items()} == {
        "temperature_c": pytest.approx([85, 100]),
        "humidity_pct": [85, 60],
        "voltage_v": [4000, 500],
        "delta_t_c": [140, 100],
    }
    assert list(life.mode) == ["Open", "Open"]
    assert "these columns were not used: 'Operator'" in read.notes


@pytest.mark.parametrize(
    "text",
    [
        "start,temperature_c|0,85|300,105|500,125",
        "end,temperature_c|300,85|500,105|,125",
        "Duration (h),Temp (°C)|300,85|200,105|100,125",
    ],
)
def test_steps_are_given_by_start_end_or_duration(text):
    profile = read_steps(table(text))
    assert list(profile.starts) == [0, 300, 500]
    assert list(profile.stress["temperature_c"]) == [85, 105, 125]
