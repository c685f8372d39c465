import math
import re
from pathlib import Path

import pytest
from pytest import approx

from tests.commands import chamberd_json
from tests.studies.calculators.examples import HOT, HUMID, JOINT, VOLTS


def test_ltfr_gives_the_required_exposure():
    flags = ["--level", "M", "--confidence", 0.6, "--acceptance-number", 0]
    assert chamberd_json("calc", "ltfr", *flags)["required_exposure"] == approx(
        91_629.07, abs=0.005
    )
    assert chamberd_json("calc", "ltfr", *flags, "--af", 10)["required_exposure"] == approx(
        9162.907
    )


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("ltfr --level r --confidence 90% --af 254.143 --duration 1000h", {"specimens": 91}),
        ("ltfr --level M --specimens 100", {"duration": 916.2907}),
        ("ltfr --level M --specimens 91 --duration 1000h", {"sufficient": False}),
        ("ltfr --level M --specimens 92 --duration 1000h", {"sufficient": True}),
        ("ltfr --rate '10000 FIT'", {"required_exposure": 91_629.07}),
        ("ltfr --rate '1 %/1000 h'", {"required_exposure": 91_629.07}),
        ("oc --level M --confidence 0.9 --acceptance-number 2", {"consumer_risk": 0.1}),
        ("oc --level M --specimens 100 --duration 1000h", {"consumer_risk": math.exp(-1)}),
        (
            "mtbf --specimens 30 --duration 1000h --failures 3 --af 90",
            {"mtbf": 646_666, "mtbf_not_replaced": 646_666 * 27 / 30},
        ),
        ("ltpd --ltpd 5%", {"specimens": 45}),
        ("ltpd --specimens 45", {"ltpd": 1 - 0.1 ** (1 / 45)}),
        ("c0 --lot-size 200 --index 2.5", {"specimens": 13}),
        ("demonstration --life 1week --shape 2 --reliability 90% --duration 14d", {"specimens": 6}),
        (
            "test-time --af 176.6 --service-life '10 years' --duty 8h/day",
            {"use_exposure": 29_200, "duration": 165.345},
        ),
        ("test-time --af 21 --duration 300h --duty '30 min/day'", {"service_life": 34.5205}),
        ("test-time --af 90 --duration 1000h", {"service_life": 10.274}),
        ("test-time --af 20 --service-life 10years --duty '14 cycles/week'", {"duration": 365}),
        ("test-time --af 20 --service-life 100h --duty 50%", {"duration": 2.5}),
        (
            "junction --temperature 104°F --thermal-resistance 50C/W --power 500mW",
            {"junction_temperature": 65},
        ),
        ("swing-exponent --af 21 --use-swing 50C --test-swing 140C", {"swing_exponent": 2.95693}),
        (f"af arrhenius {HOT} --service-life 100000h", {"duration": 393.48}),
        (
            "af arrhenius --use-temperature 313.15K --test-temperature 125℃",
            {"acceleration_factor": 254.143},
        ),
        (
            f"af temperature-humidity --use-temperature 35C --test-temperature 85C {HUMID} "
            "--service-life 10years --duty 8h/day",
            {"acceleration_factor": 175.979, "duration": 165.93},
        ),
        (
            "af larson-miller --use-temperature 800K --test-temperature 1000K "
            "--service-life 200000h --duty 50%",
            {"duration": 1},
        ),
        (
            "interference --strength-mean 32.09kV --strength-variance 71.74 "
            "--load-mean 5660V --load-variance 38000",
            {"safety_margin": 3.1196, "reliability": 0.999095},
        ),
        (
            "interference --strength-mean 110C --strength-sd 3C --load-mean 212°F --load-sd 7.2°F",
            {"safety_margin": 2, "loading_roughness": 0.8},
        ),
    ],
)
def test_a_worked_example(calc, line, expected):
    sheet = calc(line)
    assert {name: sheet[name] for name in expected} == approx(expected, rel=2e-5)


def test_a_plan_in_cycles_answers_in_cycles(calc):
    units = calc("ltfr --level M --duration '500 Cycles'")["units"]
    assert (units["required_exposure"], units["rate"]) == ("unit-cycles", "/cycle")


def test_the_curve_falls_as_the_rate_rises(calc):
    for point in calc("oc --level M")["curve"]:
        assert point["acceptance"] == approx(0.4 ** point["times_ltfr"])


def test_the_vapour_pressure_rule_shows_its_ratio(calc):
    sheet = calc(f"af vapour-pressure --use-temperature 40C --test-temperature 85C {HUMID} {VOLTS}")
    assert sheet["pressure_ratio"] == approx(11.10, abs=0.005)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (f"af junction {HOT} --thermal-resistance 60K/W --use-power 0W --test-power 1W", "175 °C"),
        ("junction --temperature 125C --thermal-resistance 60K/W --power 1W", "175 °C"),
        ("af arrhenius --use-temperature 125C --test-temperature 40C", "swapped"),
        (f"solder {JOINT} --board-cte 17.5ppm/K --trials 1000", "reversed"),
    ],
)
def test_a_doubtful_answer_carries_a_warning(calc, line, warning):
    assert warning in " ".join(calc(line)["notes"])


def test_the_solder_joint_of_method_e(calc):
    sheet = calc(f"solder {JOINT} --trials 100000")
    assert (sheet["beta_at_means"], sheet["beta"]) == approx((-0.3123, -0.3125), abs=5e-5)
    assert sheet["monte_carlo"] == approx(0.6226, abs=3 * sheet["standard_error"])
    assert sheet["most_important"] == "board_cte"


def test_a_sweep_has_a_curve_for_each_swing_and_a_plot(calc):
    span = "--vary distance --start 4mm --end 1.6259cm --points 2"
    rows = calc(f"solder-sweep {JOINT} --swing 140K {span} --plot sweep.png")["sweep"]
    chances = {(row["swing"], row["distance"]): row["failure_probability"] for row in rows}
    known = [chances[100, 4], chances[100, 16.259], chances[140, 16.259]]
    assert known == approx([0.00027, 0.6227, 0.74915], abs=5e-5)
    assert Path("sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_shuffled_layout_keeps_its_blocks(calc):
    plain, shuffled = (
        [r["treatment"] for r in calc(f"factorial {s}")["layout"]] for s in ("", "--seed 1")
    )
    assert plain != shuffled
    assert (
        set(plain[:8]) == set(shuffled[:8]) == {"(1)", "ab", "ac", "ad", "bc", "bd", "cd", "abcd"}
    )


def test_the_commands_in_the_manual_run(calc):
    manual = (Path(__file__).parents[3] / "docs" / "methods.md").read_text(encoding="utf-8")
    commands = re.findall(r"^chamberd calc (.*)", manual.replace("\\\n", ""), re.MULTILINE)
    assert commands
    assert all(calc(command)["formula"] for command in commands)
