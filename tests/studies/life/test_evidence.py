"""A sheet that is judged by a plan must be that plan's test, in whatever layout it comes."""

# A table is easiest to read on one line.

import pytest
from openpyxl import Workbook

from chamberd.model.errors import BadInput

PLAN = """
name = "bake"
sequence = ["read", "bake"]
lot = { id = "W7", specimens = "U{1..4}" }
checks.chain = { quantity = "resistance", at_most = "6 kΩ" }
steps.read = { do = "measure", checks = ["chain"] }
decision = { acceptance_number = 0 }
[steps.bake]
do = "stress"
temperature = "125 ± 3 °C"
duration = "336 h"
checkpoint_every = "168 h"
checkpoint = ["read"]
"""
GROUPED = (
    PLAN.replace(', specimens = "U{1..4}"', "")
    + """
[groups]
old = { specimens = ["U1", "U2"] }
new = { specimens = ["U3"] }
golden = { specimens = ["U4"], role = "control" }
"""
)
HEAD = "id,0 h (kΩ),168 h (kΩ),336 h (kΩ)"
GOOD = "U1,4.1,4.2,4.4|U2,4.3,4.5,4.6|U3,3.9,4.0,4.2|U4,4.4,4.4,4.7"
BAD = GOOD.replace("4.5,4.6", "4.5,7.5")
BY_READING = [
    (name, hours, value)
    for name, *values in (row.split(",") for row in BAD.split("|"))
    for hours, value in zip((0, 168, 336), values, strict=True)
]


@pytest.fixture
def judge(write, fit):
    def judge(text, flags="", plan=PLAN):
        write("plan.toml", plan)
        write("a.csv", text)
        return fit("a.csv --plan plan.toml", flags)

    return judge


def long(heading, row):
    return "|".join([heading, *(row.format(*reading) for reading in BY_READING)])


def beside(heading, *cells):
    rows = zip([HEAD, *GOOD.split("|")], (heading, *cells), strict=True)
    return "|".join(map(",".join, rows))


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}|{BAD}",
        f"id,0 h (kΩ),168 h,336 h|{BAD}",
        f"Chain resistance in kΩ|Part,Initial,Week 1,Week 2|{BAD}",
        f"Chain (kΩ),Pre,7 days,Post|{BAD}|Max,4.4,4.5,7.5",
        f"Item,R (kohm),,|,0h,168h,336h|{BAD}",
        f"id,0,168,336|{BAD.replace('4.1,4.2,4.4', '4.1 kΩ,4.2 kΩ,4.4 kΩ')}",
        "Days,U1,U2,U3,U4,Mean|,kΩ,kΩ,kΩ,kΩ,kΩ|0,4.1,4.3,3.9,4.4,4.2|7,4.2,4.5,4,4.4,4.3|14,4.4,7.5,4.2,4.7,5.2",
        f"Serial,R,R,R|,0 h,168 h,336 h|,kΩ,kΩ,kΩ|Read by,JK,JK,LM|{BAD}",
        long("DUT,Elapsed hours,R (kΩ)", "{},{},{}"),
        long("Operator,Reading,Unit,Readout,Barcode", "A,{2},kΩ,{1} h,{0}"),
        long("id,hours,value (kΩ)", "{},{:.2E},{}"),
        long("serial,time_h,chain_kohm", "{},{},{}"),
    ],
)
def test_each_layout_gives_the_same_decision_and_lives(judge, text):
    life = judge(text)
    assert (life["ltfr"]["decision"], life["ltfr"]["total_exposure"]) == ("reject", 3 * 336 + 168)
    assert (life["specimens"], life["failures"]) == (4, 1)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}|{GOOD}",
        f"id,0 h (kΩ),166 h (kΩ),340 h (kΩ)|{GOOD.lower()}",
        beside("Final", "OK", "OK", "OK", "OK"),
        beside("Change (%)", "7.3", "7.0", "7.7", "6.8"),
        beside("Remarks", "", "no cracks seen", "", ""),
        beside("Lot", "W7", "W7", "W7", "W7"),
        beside("Oven (°C)", "125", "125", "126", "125"),
        beside("500 h (kΩ)", "4.5", "9.9", "4.3", "4.8"),
    ],
)
def test_the_plans_whole_test_is_accepted(judge, text):
    assert judge(text)["ltfr"]["decision"] == "accept"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (f"{HEAD}|{GOOD.rpartition('|')[0]}", "chain at 0 h (checkpoint 0) is missing for U4"),
        (f"{HEAD}|{GOOD.replace('4.5,', ',')}", "chain at 168 h (checkpoint 1) is missing for U2"),
        (f"id,0 h (kΩ),24 h,336 h|{GOOD}", "chain at 168 h (checkpoint 1) is missing for U1"),
        (f"id,0 h (kΩ),168 h,330 h|{GOOD}", "has not ended"),
        (f"{HEAD}|{GOOD.replace('4.6', 'withdrawn')}", "needs 4 specimens to finish"),
        ("hours,status,count|336,S,4", "a life table holds no readings"),
    ],
)
def test_less_than_that_is_not(judge, text, reason):
    judged = judge(text)["ltfr"]
    assert judged["decision"] in ("continue", "inconclusive")
    assert reason in judged["reason"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (beside("Judgement", "OK", "OK", "NG", "OK"), "says 'NG' of U3"),
        (beside("Final", "P", "F", "P", "P"), "says 'F' of U2"),
        (beside("Notes", "", "", "", "cracked at 200 h"), "says 'cracked at 200 h' of U4"),
        (beside("Befund", "i.O.", "n.i.O.", "i.O.", "i.O."), "'n.i.O.' sets U2 apart"),
        (beside("Retest (kΩ)", "4.4", "8.1", "4.2", "4.7"), "these may be readings"),
        (beside("Pass?", "N", "N", "N", "N"), "verdict 'N' may not be a pass"),
        (beside("Lot", "W6", "W6", "W6", "W6"), "has 'W6', where the plan has 'W7'"),
        (beside("Temp", "85", "85", "85", "85"), "85 is not a condition of the plan's test"),
    ],
)
def test_what_the_sheet_says_against_itself_is_asked_about(judge, text, cause):
    with pytest.raises(BadInput, match=f"{cause}.*--ignore"):
        judge(text)
    assert judge(text, "--ignore #5")["ltfr"]["decision"] == "accept"


@pytest.mark.parametrize("line", ["Overall result:,FAIL", "Note: U4 failed the visual inspection"])
def test_a_verdict_under_the_table_is_asked_about(judge, line):
    with pytest.raises(BadInput, match=r"no reading bears out.*--skip-row 6"):
        judge(f"{HEAD}|{GOOD}|{line}")
    assert judge(f"{HEAD}|{GOOD}|Fail if: over 6 kΩ")["ltfr"]["decision"] == "accept"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Lot:,W7-B", "is not understood"),
        ("Partij:,W6", "is not understood"),
        ("Bake at 85°C for 336 h", "has 85°C, which is not a condition"),
        ("Test: 40/93 damp heat", "has 40 °C, which is not a condition"),
        ("Test voltage:,10 V DC", "has 10 V, which is not a condition"),
        ("Chamber: 105 °C", "has 105 °C, which is not a condition"),
        ("Duration: 7 days", "short of the plan's 336 h"),
        ("Prova non superata", "is not understood"),
        ("Operator:,JK,Esito:,negativo", "is not understood"),
        ("Meter was faulty", "is not understood"),
        ("Result: none passed", "is not understood"),
        ("Test result: ✗", "is not understood"),
        ("U2 rotto dopo la prova", "is about a specimen"),
        ("Test period: 3 Mar 2031 to 9 Mar 2031", "the dates span 6 days"),
    ],
)
@pytest.mark.parametrize(("form", "row"), [("{0}|{1}|{2}", 1), ("{1}|{2}|{0}", 6)])
def test_text_that_is_not_known_to_be_harmless_holds_up_only_an_accept(
    judge, line, cause, form, row
):
    text = form.format(line, HEAD, GOOD)
    with pytest.raises(BadInput, match=f"{cause}.*--skip-row {row} "):
        judge(text)
    assert judge(text, f"--skip-row {row}")["ltfr"]["decision"] == "accept"
    assert judge(form.format(line, HEAD, BAD))["ltfr"]["decision"] == "reject"


@pytest.mark.parametrize(
    ("text", "cause", "flag"),
    [
        (beside("Esito", *["scarto"] * 4), "'scarto' is not understood", "--ignore Esito"),
        (beside("Notes", "", "swapped", "", ""), "'swapped' is not understood", "--ignore Notes"),
        (beside("Notes", "", "leakage", "", ""), "'leakage' is not understood", "--ignore Notes"),
        (beside("Max", "4.4", "9.1", "4.2", "4.7"), "outside the readings", "--ignore Max"),
        (beside("Fehler", *"1111"), "'1' is not understood", "--ignore Fehler"),
        (beside("Hours", *["200"] * 4), "short of the plan's 336 h", "--ignore Hours"),
        (beside("Ausfall", "", "2031-03-04", "", ""), "sets U2 apart", "--ignore Ausfall"),
        (f"{HEAD}|{GOOD}|Max,4.4,4.5,7.5", "does not follow from the readings", "--skip-row 6"),
        (f"{HEAD}|Date,1.3.2031,4.3.2031,8.3.2031|{GOOD}", "span 7 days", "--skip-row 2"),
    ],
)
def test_so_does_a_column_a_statistic_or_a_date(judge, text, cause, flag):
    with pytest.raises(BadInput, match=f"{cause}.*{flag}"):
        judge(text)
    assert judge(text, flag)["ltfr"]["decision"] == "accept"


def test_an_accepted_group_is_held_up_beside_a_rejected_one(judge):
    with pytest.raises(BadInput, match="is about a specimen"):
        judge(f"{HEAD}|{BAD}|U3 rotto dopo la prova", "--group new", GROUPED)


def test_another_tab_holds_up_an_accept_unless_it_is_empty(write, fit):
    write("plan.toml", PLAN)
    book = Workbook()
    for row in f"{HEAD}|{GOOD}".split("|"):
        book.active.append(row.split(","))
    other = book.create_sheet("Guasti")
    book.save("a.xlsx")
    assert fit("a.xlsx --plan plan.toml")["ltfr"]["decision"] == "accept"
    other.append(["U2", 200])
    book.save("a.xlsx")
    with pytest.raises(BadInput, match=r"also has Guasti.*--sheet Sheet"):
        fit("a.xlsx --plan plan.toml")
    assert fit("a.xlsx --plan plan.toml --sheet Sheet")["ltfr"]["decision"] == "accept"


@pytest.mark.parametrize(
    "text",
    [
        "Acme Reliability Lab|Bake test report (JESD22-A103)|Lot:,W7,Operator:,J. Kim|"
        f"Conditions: 125 ± 3 °C for 336 h|Date:,2031-03-20|{HEAD}|{GOOD}|Result: PASS",
        f"{HEAD}|Date,2031-03-01,2031-03-08,2031-03-15|{GOOD}|Max,4.4,4.5,4.7|Limit,6,6,6",
        f"id,0 h,168 h,336 h|Unit,kΩ,kΩ,kΩ|{GOOD}",
        "0 h,168 h,336 h,id|kΩ,kΩ,kΩ,Unit|" + "|".join(f"4,4,5,U{n}" for n in "1234"),
        beside("Operator", "Kim", "Kim", "Lee", "Kim"),
        beside("Date", *["2031-03-15"] * 4),
        beside("Max", "4.4", "4.6", "4.2", "4.7"),
        beside("Days on test", *["14"] * 4),
    ],
)
def test_an_ordinary_sheet_needs_no_flag(judge, text):
    assert judge(text)["ltfr"]["decision"] == "accept"


def test_the_ids_must_be_the_plans_unless_it_only_counts(judge):
    text = f"{HEAD}|{GOOD.replace('U', 'X')}"
    with pytest.raises(BadInput, match="X1, X2, X3, X4: not among the plan's specimens, U1"):
        judge(text)
    counting = PLAN.replace('"U{1..4}"', "{}")
    decisions = [judge(text, plan=counting.replace("{}", n))["ltfr"]["decision"] for n in "45"]
    assert decisions == ["accept", "continue"]
    with pytest.raises(BadInput, match="it has 4 specimens, and the plan has 3"):
        judge(text, plan=counting.replace("{}", "3"))


def test_a_unit_that_could_be_either_of_two_is_asked_about(judge):
    text = f"id,0 h (kΩ),168 h (MΩ),336 h|{BAD}"
    with pytest.raises(BadInput, match=r'has no unit.*--unit "336 h=UNIT"'):
        judge(text)


def test_flags_name_a_checkpoint_and_a_unit(judge):
    flags = "--column 0h=vorher --column 168h=mitte --column 336h=nachher --unit kΩ"
    life = judge(f"Teil,vorher,mitte,nachher|{BAD}", flags)
    assert life["failures"] == 1
    assert "specimen = 'Teil', 0 h = 'vorher', 168 h = 'mitte'" in life["text"]


def test_a_life_table_can_reject_only_the_plans_own_test(judge):
    assert judge("days,status,count|10,F,1|14,S,3")["ltfr"]["decision"] == "reject"
    assert judge("days,status,count|30,F,1|40,S,3")["ltfr"]["decision"] == "continue"
    for other in ("hours,status,count|240,F,1|336,S,9", "hours,status,temp|240,F,150"):
        life = judge(other)
        assert "ltfr" not in life
        assert "there is no decision" in life["text"]


@pytest.mark.parametrize(
    "text", [f"{HEAD}|{BAD}", "id,lower,upper|U1,336,|U2,168,336|U3,336,|U4,336,"]
)
def test_each_group_is_judged_and_fitted_alone_and_controls_are_left_out(judge, text):
    life = judge(text, plan=GROUPED)
    assert (life["status"], life["specimens"]) == ("no_estimate", 3)
    assert [(one["name"], one["life"]["failures"]) for one in life["groups"]] == [
        ("old", 1),
        ("new", 0),
    ]
    assert "old: reject" in life["text"]
    new = judge(text, "--group new", GROUPED)
    assert (new["specimens"], new["failures"]) == (1, 0)
    assert new["ltfr"]["decision"] == ("accept" if text.startswith(HEAD) else "continue")
    with pytest.raises(BadInput, match="no group on test is called 'golden'"):
        judge(text, "--group golden", GROUPED)


def test_a_bad_control_voids_the_sheet(judge):
    assert (
        judge(f"{HEAD}|{GOOD.replace('4.7', '9')}", plan=GROUPED)["ltfr"]["decision"] == "invalid"
    )
