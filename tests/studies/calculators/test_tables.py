import math
import re
from pathlib import Path

import pytest
from openpyxl import Workbook
from pytest import approx

from chamberd.model.errors import BadInput
from tests.studies.calculators.examples import BELL, FILES, RESPONSES, RUNS

ASSEMBLY = "assembly --use-temperature 65C --test-temperature 135C"
PROFILE = "af arrhenius --test-temperature 125C --profile"


def saved(text, encoding="utf-8"):
    Path("table.csv").write_text(text, encoding=encoding)
    return "table.csv"


def test_method_bs_parts_list(calc):
    sheet = calc(f"{ASSEMBLY} parts.csv")
    assert sheet["weighted_acceleration_factor"] == approx(87.524, abs=5e-4)
    assert sheet["weighted_activation_energy"] == approx(0.7598, abs=5e-5)
    assert (sheet["lowest_activation_energy"], sheet["notes"]) == (0.4, [])


def test_a_parts_list_from_a_european_spreadsheet(calc):
    text = "Stückliste\n\n" + FILES["parts.csv"].replace(",", ";").replace(".", ",")
    found = calc(f"{ASSEMBLY} {saved(text, 'utf-16')}")
    assert found["parts"] == calc(f"{ASSEMBLY} parts.csv")["parts"]


def test_a_parts_list_in_capitals(calc):
    sheet = calc(f"{ASSEMBLY} {saved(FILES['parts.csv'].upper())}")
    assert sheet["weighted_acceleration_factor"] == approx(87.524, abs=5e-4)


def test_a_column_that_was_not_understood_is_named(calc):
    notes = calc(f"{ASSEMBLY} {saved(FILES['parts.csv'].replace(',N', ',Stück', 1))}")["notes"]
    assert notes == ["With no count column, each is 1.", "Columns not used: 'Stück'."]


def test_damage_in_cycles(calc):
    sheet = calc("damage damage.csv")
    assert (sheet["damage"], sheet["passes"], sheet["life"]) == approx((0.25, 4, 1600))
    assert sheet["units"]["life"] == "cycles"


def test_durations_and_lives_may_differ_in_unit(calc):
    table = saved("TIME (DAYS),Life (Years)\n73,2\n")
    assert calc(f"damage {table}")["damage"] == approx(0.1)


def test_a_mission_profile_becomes_time_on_test(calc):
    sheet, on_test = calc(f"{PROFILE} profile.csv"), 9000 / 254.143 + 10
    assert sheet["equivalent_duration"] == approx(on_test, rel=1e-5)
    assert sheet["acceleration_factor"] == approx(9010 / on_test, rel=1e-5)
    assert sheet["phases"][1]["share_of_damage"] == approx(10 / on_test, rel=1e-5)


def test_a_profile_of_shares_takes_its_length_from_the_service_life(calc):
    table = saved("share,temperature\n90%,104 °F\n10%,125 °C\n")
    sheet = calc(f"{PROFILE} {table} --service-life 1000h")
    assert sheet["duration"] == approx(900 / 254.143 + 100, rel=1e-5)


def test_samples_of_unequal_size_and_unit(calc):
    sheet = calc("interference samples.csv")
    assert (sheet["strength_count"], sheet["load_count"], sheet["load_mean"]) == (4, 3, 8)
    assert sheet["safety_margin"] == approx(16 / math.sqrt(32 / 3 + 9))
    assert sheet["load_normal"] is True
    assert sheet["notes"] == ["The load has no value in 1 of the 4 rows."]


def test_a_strength_that_is_not_normal_is_flagged(calc):
    table = saved("strength\n" + "30\n31\n" * 5 + "90\n")
    sheet = calc(f"interference {table} --load-mean 5 --load-sd 1")
    assert (sheet["strength_normal"], sheet["load_normal"]) == (False, None)
    assert "The strength is not normal, so R cannot be trusted." in sheet["notes"]


def test_normal_readings_are_valid(calc):
    sheet = calc("normality readings.csv")
    assert (sheet["valid"], sheet["count"], sheet["units"]["mean"]) == (True, 45, "pF")
    assert sheet["limits"] == approx([485, 515], abs=0.1)


def test_a_reading_beyond_the_limits_is_named(calc):
    sheet = calc(f"normality {saved(FILES['readings.csv'] + 'stray,0.53 nF')}")
    assert (sheet["valid"], sheet["outside"]) == (False, [{"specimen": "stray", "value": 530}])


def test_a_reading_that_is_only_a_bound_leaves_the_check_undecided(calc):
    sheet = calc(f"normality {saved(FILES['readings.csv'] + 'stray,<1')}")
    assert (sheet["valid"], sheet["count"]) == (None, 45)
    assert sheet["left_out"] == [{"specimen": "stray", "quality": "at_most", "value": 1}]


def test_insulation_is_normal_in_its_logarithm(calc):
    table = saved("IR (GΩ)\n" + "".join(f"{10 ** ((x - 490) / 10)}\n" for x in BELL))
    assert not calc(f"normality {table}")["valid"]
    sheet = calc(f"normality {table} --scale log")
    assert (sheet["valid"], sheet["mean"]) == (True, approx(10))


def test_only_the_real_effect_stands_out(calc):
    effects = calc("factorial runs.csv")["effects"]
    assert [row["term"] for row in effects if row["stands_out"]] == ["A"]
    assert effects[0]["effect"] == approx(8, abs=0.2)


@pytest.mark.parametrize("levels", [("-", "+"), (-1, 1), ("Low", "High")])
def test_a_factorial_by_levels_in_a_workbook(calc, levels):
    book = Workbook()
    book.active.append(["A", "B", "C", "D", "Yield"])
    for run, response in reversed([*zip(RUNS, RESPONSES, strict=True)]):
        book.active.append([*(levels[factor in run] for factor in "abcd"), response])
    book.save("runs.xlsx")
    found = calc("factorial runs.xlsx --column yield")["effects"]
    assert found == calc("factorial runs.csv")["effects"]


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        (ASSEMBLY, "part,ea\nR1,0.7\nR2,-0.7\n", "row 3, activation energy: -0.7 eV"),
        (ASSEMBLY, "ea,count\n0.7,1.5\n", "row 2, count: 1.5 is not a whole number"),
        (ASSEMBLY, "part,count\nR1,2\n", "there is no column 'activation_energy'"),
        (PROFILE, "hours,temperature\n10,40\n", "row 2, column 'temperature': 40 has no unit"),
        (PROFILE, "hours,temperature (V)\n10,40\n", "not a unit that converts to °C"),
        (PROFILE, "hours,temperature_c\n10,-400\n", "row 2, use temperature: -400 °C must be"),
        (PROFILE, "hours,temperature_c\n0,40\n", "the profile holds no time"),
        (PROFILE, "hours,volts\n10,40\n", "there is no column 'temperature'"),
        ("damage", "duration,life\n-1,10\n", "row 2, duration: -1 is not zero or more"),
        ("damage", "duration,life\n1,0\n", "row 2, life: 0 is not a number above zero"),
        ("damage", "duration,life\n1e300,1\n", "1e+300 is out of range"),
        ("damage", "duration (h),life\n1,10\n", "10 has no unit"),
        ("damage", "hours,life (cycles)\n1,10\n", "not a unit that converts to h"),
        ("damage", "duration,life\n1,NaN\n", "row 2, column 'life'"),
        ("interference", "strength,load\n1,2\n3,\n", "the load needs at least 2 values"),
        ("interference", "strength (kV),load\n1,2\n3,4\n", "2 has no unit"),
        ("normality", "specimen\nA\nB\n", "no column holds readings"),
        ("normality", "before,after\n1,2\n3,4\n", "with --column"),
        ("normality", "value\n1\n2\n", "3 to 5,000 readings, not 2"),
        ("normality", "value\n1\n2\n1e200\n", "row 4, column 'value': 1e+200 is out of range"),
        ("normality --scale log", "value\n1\n0\n2\n", "row 3: a reading that is not above zero"),
        ("normality --scale log", "value\n1e-300\n1\n1e300\n", "1e-300 is out of range"),
        ("factorial", "treatment,response\nae,1\n", "row 2, column 'treatment': 'ae' is not"),
        ("factorial", "treatment,response\na,1\n", "there is no response for (1), b, ab"),
        ("factorial", "A,B,C,D,y\n1,2,1,1,5\n", "'2' is not a level"),
    ],
)
def test_a_bad_table_is_refused_at_its_place(calc, command, text, message):
    with pytest.raises(BadInput, match=rf"^table\.csv: .*{re.escape(message)}"):
        calc(f"{command} {saved(text)}")
