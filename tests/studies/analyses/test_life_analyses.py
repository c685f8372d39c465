import json

import pytest
from pytest import approx

from chamberd.model.errors import BadInput
from chamberd.studies import analyses
from tests.scripted import Script, small_plan

LIFE_ANALYSES = ("distributions", "limited-population", "rank-regression")
TWO_LOTS = "Lot,Hours,Status|" + "|".join(
    f"{lot},{scale * time},F"
    for lot, scale in (("A", 1), ("B", 5))
    for time in (20, 31, 38, 47, 60)
)
EARLY = "Hours,Status,Count|2,F,2|9,F,1|30,F,2|110,F,1|420,F,1|1000,S,1993"


def test_lots_in_one_table_or_in_two_files_give_one_sentence(write, analyse):
    write("both.csv", TWO_LOTS)
    write("A.csv", "Hours,Status|20,F|31,F|38,F|47,F|60,F")
    write("B.csv", "Minutes,Status|6000,F|9300,F|11400,F|14100,F|18000,F")
    both = analyse("lots both.csv", plot=True)
    assert both["finding"].endswith("p < 0.001). B lasts 5 times as long as A.")
    assert both["finding"] == analyse("lots A.csv B.csv")["finding"]
    assert both["differ"] is True
    assert "group = 'Lot'" in both["text"]


def test_python_gives_the_commands_document_and_takes_its_flags(write, analyse):
    write("t.csv", TWO_LOTS.replace("Lot,", "Maker,"))
    found = analyses.compare_lots("t.csv", column={"group": "Maker"}, group=["b", "a"]).to_json()
    shown = analyse("lots t.csv --column group=Maker --group b --group a")
    assert json.loads(json.dumps(found, allow_nan=False)) | {"text": shown["text"]} == shown
    assert (found["ratios_to"], found["groups"][1]["life_ratio"]["estimate"]) == ("B", approx(0.2))


def test_no_difference_is_not_called_equality(write, analyse):
    write("t.csv", "Lot,Hours,Status|A,20,F|A,40,F|A,60,F|B,25,F|B,45,F|B,70,F")
    found = analyse("lots t.csv")
    assert found["differ"] is False
    assert "does not prove them equal: at 90 % confidence, the life of B is 0." in found["text"]


def test_lots_whose_lines_cross_get_no_ratio_in_the_sentence(write, analyse):
    rows = [f"A,{100 + n},F" for n in range(8)] + [f"B,{4**n},F" for n in range(8)]
    write("t.csv", "|".join(["Lot,Hours,Status", *rows]))
    assert "which lasts longer depends on the age" in analyse("lots t.csv")["finding"]


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("lots t.csv --group A", "needs two lots, and only A"),
        ("lots t.csv --group C", "The groups are 'A', 'B'"),
        ("lots t.csv t.csv", "count twice"),
        ("lots t.csv --distribution gamma", "no distribution"),
        ("rank-regression t.csv --distribution exponential", "weibull or lognormal"),
        ("limited-population t.csv --b-life 100", "no B100"),
        ("distributions t.csv --plot t.txt", "name of an image"),
    ],
)
def test_refusals(write, analyse, line, says):
    write("t.csv", TWO_LOTS)
    with pytest.raises(BadInput, match=says):
        analyse(line)


@pytest.mark.parametrize("name", ["lots", *LIFE_ANALYSES])
def test_with_no_failure_each_says_so(write, analyse, name):
    write("t.csv", "Lot,Hours,Status,Count|A,1000,S,30|B,1000,S,30")
    found = analyse(f"{name} t.csv", plot=True)
    assert [group["status"] for group in found["groups"]] == ["no_estimate"] * 2
    assert "because no specimen has failed" in found["text"]
    assert found.get("differ") is None


@pytest.mark.parametrize("name", ["lots", *LIFE_ANALYSES])
def test_a_life_from_two_failures_and_far_beyond_the_data_has_both_cautions(write, analyse, name):
    write("t.csv", TWO_LOTS.replace("F", "F,1").replace("Status", "Status,Count"))
    write("few.csv", "Hours,Status,Count|300,F,1|900,F,1|1000,S,500")
    found = analyse(f"{name} t.csv few.csv", plot=True)
    assert [bool(group["cautions"]) for group in found["groups"]] == [False, False, True]
    assert "only two failures" in found["text"]
    assert "far beyond the data" in found["text"]


def test_a_limited_population_has_no_b_life_beyond_its_share(write, analyse):
    write("t.csv", EARLY)
    found = analyse("limited-population t.csv --b-life 0.1", plot=True)
    (group,) = found["groups"]
    assert group["share"]["estimate"] == approx(0.0035199, rel=1e-4)
    assert [bool(one["estimate"]) for one in group["b_lives"]] == [False, True]
    assert "There is no B10: only 0.352 % can fail." in found["text"]


def test_failures_that_have_not_levelled_off_get_the_plain_weibull(write, analyse):
    write("t.csv", TWO_LOTS)
    text = analyse("limited-population t.csv --group A", plot=True)["text"]
    assert "the plain Weibull is the answer. The plain Weibull: estimate" in text


def test_one_mode_counts_the_others_as_survivors(write, analyse):
    write("t.csv", "Hours,Status,Mode|10,F,open|20,F,short|30,F,open|40,F,open")
    assert analyse("rank-regression t.csv --mode open")["groups"][0]["failures"] == 3


@pytest.mark.parametrize("name", ["lots", *LIFE_ANALYSES])
def test_a_runs_groups_are_taken_apart_and_its_controls_left_out(tmp_path, analyse, name):
    ids = [f"S{n}" for n in range(1, 23)]
    groups = {"weak": {"specimens": ids[:10]}, "good": {"specimens": ids[10:20]}}
    groups["spare"] = {"specimens": ids[20:], "role": "control"}
    values = {(1 + n % 2, one): [1e3, 1e3] for n, one in enumerate(ids[:8])}
    run = Script(tmp_path, small_plan(22, groups=groups)).play(values=values).close()
    found = analyse(name, run.path)
    counts = [(one["name"], one["failures"], one["specimens"]) for one in found["groups"]]
    assert counts == [("weak", 8, 10), ("good", 0, 10)]
    assert name != "lots" or found["finding"].endswith("weak fails sooner than good.")
