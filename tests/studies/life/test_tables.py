import json
import math
from pathlib import Path

import pytest

from chamberd.model.errors import BadInput
from tests.analysis.life.test_accelerated import quantiles, step_test
from tests.commands import chamberd, chamberd_json

FIVE = "lower (h),upper (h),count|0,200,1|200,400,1|400,600,2|600,800,2|800,1000,3|1000,,21"


def times(heading, values):
    return "|".join([heading, *map(repr, values.tolist())])


def test_a_public_accelerated_test_through_the_real_command(life_data, tmp_path):
    expected = json.loads((life_data / "expected.json").read_text())["cases"]["glass-capacitor"]
    life = chamberd_json(
        *("fit", life_data / "glass-capacitor.csv", "--model", "arrhenius-power"),
        *("--at", "temperature_c=150", "voltage_v=200", "--plot", tmp_path / "plot.png"),
    )
    for name in ("shape", "b10", "activation_energy_ev", "voltage_exponent"):
        assert life[name]["profile"] == pytest.approx(
            expected["weibull"][name]["profile"], rel=1e-3
        )
    assert len(life["levels"]) == 8
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_no_estimate_is_an_answer_and_an_impossible_row_is_bad_input(write):
    write("none.csv", "lower,upper,count|1000,,30")
    life = chamberd_json("fit", "none.csv", "--assumed-shape", 2)
    assert (life["status"], life["reason"]) == ("no_estimate", "no specimen has failed")
    assert life["weibayes"]["scale"]["lower"] == pytest.approx(3609.5, abs=0.05)
    write("bad.csv", "lower,upper|400,200")
    done = chamberd("fit", "bad.csv")
    assert done.returncode == 2
    assert done.stderr.startswith("error: bad.csv: row 2: the upper time, 200, is below")


def test_any_b_life_and_reliability(write, fit):
    write("a.csv", FIVE)
    life = fit("a.csv --b-life 1 --reliability-at 10days --confidence 60%")
    assert life["confidence"] == 0.6
    assert life["b_lives"][0]["estimate"] == pytest.approx(119.18, rel=1e-3)
    surviving = math.exp(-((240 / 1860.54) ** 1.67403))
    assert life["reliability"][0]["estimate"] == pytest.approx(surviving, rel=1e-5)
    assert life["turnbull"][-1] == {"lower": 800, "upper": 1000, "fraction": pytest.approx(0.3)}
    assert "reliability at 240 h" in life["text"]


def test_files_in_different_units_are_joined_in_one(write, fit):
    write("cool.csv", "hours,temperature_c,status|240,85,F|480,85,F|720,85,F")
    write("hot.csv", "days,temperature_c,status|1,125,F|2,125,F|3,125,F")
    life = fit("cool.csv hot.csv --model arrhenius --at temperature_c=85")
    energy = math.log(10) * 8.617333262e-5 / (1 / 358.15 - 1 / 398.15)
    assert life["activation_energy_ev"]["estimate"] == pytest.approx(energy)
    assert life["levels"][1]["acceleration_factor"]["estimate"] == pytest.approx(10)

    apart = fit("cool.csv hot.csv")
    assert apart["status"] == "no_estimate"
    assert "--model" in apart["reason"]
    assert apart["levels"][0]["life"]["scale"]["estimate"] == pytest.approx(
        life["scale"]["estimate"]
    )


def test_each_mode_is_fitted_and_one_can_be_chosen(write, fit):
    write("a.csv", "time,status,mode|10,F,open|30,F,short|45,F,open|70,F,short|90,S,")
    write("open.csv", "time,status|10,F|30,S|45,F|70,S|90,S")
    expected = fit("open.csv")["shape"]
    assert fit("a.csv --plot modes.svg")["modes"]["open"]["shape"] == expected
    assert fit("a.csv --mode OPEN")["shape"] == expected


def test_step_stress_from_a_table_of_steps(write, fit):
    lower, upper, _ = step_test(quantiles(1.5, 1, 400))
    write("a.csv", "lower,upper|" + "|".join(map("{},{}".format, lower, upper)))
    write("steps.csv", "duration (h),temperature_c|300,85|200,105|150,125|100,145")
    life = fit("a.csv --steps steps.csv --model arrhenius --at temperature_c=85 --plot a.svg")
    assert life["activation_energy_ev"]["estimate"] == pytest.approx(0.7, rel=0.03)
    assert life["scale"]["estimate"] == pytest.approx(3000, rel=0.05)
    assert "by cumulative exposure" in life["text"]


def test_method_d_test_against_field(write, fit):
    write("test.csv", times("cycles", quantiles(1.599, 97)))
    write("field.csv", times("cycles", quantiles(1.557, 2028)))
    field = fit(
        "test.csv --field field.csv --model coffin-manson --stress delta_t_c=140 --at delta_t_c=50"
    )["field"]
    assert field["acceleration_factor"]["estimate"] == pytest.approx(20.128, rel=1e-3)
    assert field["swing_exponent"]["estimate"] == pytest.approx(2.9158, rel=1e-3)
    assert not field["common_shape_test"]["rejected"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv ./a.csv", "count twice"),
        ("a.csv cycles.csv", "times in cycles cannot be put beside times in h"),
        ("missing.csv", "missing.csv: No such file"),
        ("a.csv --confidence 90", "Write 0.9, or 90%"),
        ("a.csv --distribution gamma", "Use weibull, lognormal, exponential"),
        ("a.csv --b-life 100", "no B100 life"),
        ("a.csv --at temperature_c=40", "needs a model"),
        ("a.csv --model arrhenius", "a.csv: the arrhenius model needs temperature_c"),
        ("a.csv --model arrhenius --at heat=4", "write NAME=VALUE"),
        (
            "a.csv --model arrhenius --stress temperature_c=85 --at voltage_v=4",
            "takes temperature_c",
        ),
        ("a.csv --mode open", "Add a 'mode' column"),
        ("a.csv --plot a.csv", "not the name of an image"),
        ("a.csv --plot nowhere/a.png", "nowhere"),
    ],
)
def test_a_wrong_request_is_refused_and_changes_nothing(write, fit, arguments, message):
    write("a.csv", FIVE)
    write("cycles.csv", "cycles|24|48")
    with pytest.raises(BadInput, match=message):
        fit(arguments)
    assert Path("a.csv").read_text() == FIVE.replace("|", "\n")


def test_lots_are_pooled_only_with_a_caution_and_one_can_be_chosen(write, fit):
    weak, strong = (100, 140, 150, 190, 230), (700, 820, 900, 1100, 1300)
    rows = [f"{lot},{time}" for lot, times in (("x", weak), ("y", strong)) for time in times]
    write("a.csv", "|".join(["Batch,Cycles", *rows]))
    write("y.csv", "|".join(["cycles", *map(str, strong)]))
    both, alone = fit("a.csv --plot a.svg"), fit("y.csv")
    assert "x, y were pooled, and their lives differ" in both["text"]
    assert both["groups"][1]["life"]["scale"] == fit("a.csv --group Y")["scale"] == alone["scale"]
    with pytest.raises(BadInput, match="The groups are x, y"):
        fit("a.csv --group z")


def test_flags_say_which_column_is_which(write, fit):
    write("a.csv", "Dauer;Befund;Stück|120;defekt;2|340;defekt;1|500;heil;27")
    life = fit("a.csv --column time=Dauer --column count=#3 --failed-code defekt --unit h")
    assert (life["specimens"], life["failures"], life["time_unit"]) == (30, 3, "h")
    assert "time (h) = 'Dauer', status = 'Befund', count = 'Stück'" in life["text"]
    with pytest.raises(BadInput, match="no table has a column 'Daur'"):
        fit("a.csv --column time=Daur")
    with pytest.raises(BadInput, match="'tim' is not a role"):
        fit("a.csv --column tim=Dauer")


def test_one_mode_has_the_fit_that_it_has_among_the_others(write, fit):
    rows = "0,400,3,a|400,800,19,a|800,1200,22,a|0,400,40,b|400,800,21,b|800,1200,9,b|1200,,12,"
    write("a.csv", f"lower,upper,count,mode|{rows}")
    assert fit("a.csv --mode a --plot a.svg")["scale"] == fit("a.csv")["modes"]["a"]["scale"]


def test_an_estimate_far_past_the_data_comes_with_a_caution(write, fit):
    write("a.csv", FIVE)
    assert fit("a.csv")["notes"] == []
    assert "the time 87,600: over 3 times" in fit("a.csv --reliability-at 10years")["notes"][0]
