"""Every number of every calculator, spoilt in every way."""

import json
import re
from contextlib import suppress

import pytest

from chamberd.model.errors import BadInput
from tests.commands import chamberd
from tests.studies.calculators.examples import HOT, JOINT, LINES

MAY_BE_NEGATIVE = re.compile(r"temperature|mean|interaction|stress-constant")
# Calculator → a note that it may print → the results that are then null.
EXPLAINED_GAPS = {"solder": {"no design point": {"beta", "failure_probability"}}}
each_line = pytest.mark.parametrize("line", LINES, ids=lambda line: line[:24])


def amounts(line):
    """Each flag that takes a number: its name, that number, its unit, and a way to change it."""
    words = line.split()
    for at, word in enumerate(words):
        if parts := re.fullmatch(r"([\d.]+(?:e-\d+)?)(.*)", word):
            yield (
                words[at - 1],
                *parts.groups(),
                lambda new, n=at: [*words[:n], new, *words[n + 1 :]],
            )


def test_the_examples_cover_every_calculator(calculators):
    names = {*calculators.commands, *calculators.commands["af"].commands}
    assert names <= {word for line in LINES for word in line.split()[:2]}


@each_line
def test_a_sheet_shows_its_formula_and_inputs(calc, line):
    sheet, text = calc(line), calc(line, as_json=False)
    assert sheet["formula"]
    assert text.startswith("Formula")
    for flag, _, unit, _ in amounts(line):
        name = "acceleration_factor" if flag == "--af" else flag[2:].replace("-", "_")
        assert name in sheet["inputs"]
        assert not unit or sheet["units"][name]


@each_line
def test_nonsense_is_refused_at_its_flag(calc, line):
    for flag, number, unit, spoilt in amounts(line):
        wrong = [f"{text}{unit}" for text in ("nan", "inf", "1e999", "1e31", "1,5")]
        wrong += ["", f"{number}Hz", *([number] if unit else [])]
        wrong += [] if MAY_BE_NEGATIVE.search(flag) else [f"-{number}{unit}"]
        # Loads and strengths may be in any unit, so it is the second one that is wrong.
        blamed = {"--af": "--acceleration-factor", "--strength-mean": "-mean"}.get(flag, flag)
        for text in wrong:
            with pytest.raises(BadInput, match=f"{blamed}: "):
                calc(spoilt(text))


def gaps(answer):
    """The names of the results that hold a null."""
    return {name for name, value in answer.items() if "null" in json.dumps(value)}


@each_line
def test_an_extreme_is_refused_or_gets_a_finite_answer(calc, line):
    usual = gaps(calc(line))
    for _, _, unit, spoilt in amounts(line):
        for extreme in ("0", "1e-30", "0.999999999999", "999999999", "1e30", "-1e30"):
            with suppress(BadInput):
                answer = calc(spoilt(extreme + unit))
                explained = EXPLAINED_GAPS.get(line.split()[0], {})
                said = [names for note, names in explained.items() if note in str(answer["notes"])]
                assert gaps(answer) == usual.union(*said), answer


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ltfr", "give --level or --rate"),
        ("ltfr --level M --rate 1FIT", "but only one"),
        ("ltfr --level Q", "--level: 'Q' is not known. Use one of M, P, R, S, T"),
        ("ltfr --level M --confidence 60", "Write 0.6 for 60 %"),
        ("ltfr --level M --duration 1000", 'Write "1000 h" if that is meant'),
        ("ltfr --rate 1e-6/cycle --duration 1000h", "it counts hours, but --rate counts cycles"),
        ("ltfr --level M --specimens 2 --acceptance-number 2", "Test more specimens"),
        ("oc --level M --specimens 10", "give both"),
        ("demonstration --life 1000h --shape 2 --specimens 10", "give two of"),
        ("test-time --af 2 --duration 1h --duty 25h/day", "more than 24 h"),
        ("test-time --af 2 --duration 1h --duty 2cycles/day", "but the test counts h"),
        ("af arrhenius --use-temperature 40C", "--test-temperature: missing"),
        ("af arrhenius --use-temperature -274C --test-temperature 9C", "above -273.15 °C"),
        (f"af arrhenius {HOT} --profile profile.csv", "the profile gives this too"),
        (f"af larson-miller {HOT}", "--service-life: missing"),
        ("interference samples.csv --load-mean 5kV", "the file gives the load"),
        ("interference --strength-mean 5 --strength-sd 1", "--load-mean: missing"),
        (f"solder {JOINT} --trials 1e9", "more than 100,000,000"),
        (f"solder-sweep {JOINT} --vary height --start 2mm --end 1mm", "above the start"),
        ("damage absent.csv", "absent.csv: No such file"),
    ],
)
def test_a_mistake_is_explained(calc, line, message):
    with pytest.raises(BadInput, match=re.escape(message)):
        calc(line)


def test_bad_input_is_exit_status_2_with_no_traceback():
    done = chamberd("calc", "ltfr", "--level", "M", "--af", "nan", "--json")
    assert done.returncode == 2
    assert done.stderr == "error: --acceleration-factor: 'nan' is not a number\n"
    assert json.loads(done.stdout)["error"] == "bad_input"
