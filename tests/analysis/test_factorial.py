import pytest
from pytest import approx

from chamberd.analysis.factorial import TREATMENTS, block, effects, margin_of_error
from chamberd.model.errors import BadInput


def response(run):
    a, b, c, d = (1 if factor in run else -1 for factor in "abcd")
    return 50 + 4 * a - 1.5 * b * c + 0.25 * a * c * d


def test_the_blocks_are_method_cs():
    first = {run for run in TREATMENTS if block(run) == 1}
    assert first == {"(1)", "ab", "ac", "ad", "bc", "bd", "cd", "abcd"}
    assert len({run for run in TREATMENTS if block(run) == 2}) == 8


def test_an_effect_is_the_change_from_low_to_high():
    found = effects((run, response(run)) for run in TREATMENTS)
    assert len(found) == 15
    assert {term: size for term, size in found.items() if size} == {"A": 8, "BC": -3, "ACD": 0.5}


def test_a_difference_between_the_blocks_moves_only_abcd():
    found = effects((run, response(run) + 7 * (block(run) == 1)) for run in TREATMENTS)
    assert found == effects((run, response(run)) for run in TREATMENTS) | {"ABCD": 7}


def test_repeats_of_one_treatment_do_not_outweigh_the_rest():
    runs = [(run, response(run)) for run in TREATMENTS]
    repeats = [("ab", response("ab") + 1), ("ab", response("ab") - 1)]
    assert effects(runs + repeats) == effects(runs)


def test_a_missing_treatment_is_named():
    with pytest.raises(BadInput, match="no response for abcd"):
        effects((run, 1.0) for run in TREATMENTS[:-1])


def test_lenths_margin_ignores_the_large_effects():
    sizes = dict(zip(TREATMENTS[1:15], [40, -30, *[1, -2, 3] * 4], strict=True))
    # Student's t at 14/3 degrees of freedom lies between that at 4 and that at 5.
    assert 2.571 < margin_of_error(sizes) / (1.5 * 2) < 2.776
    assert margin_of_error(sizes | {"ABCD": 0.001}) == approx(margin_of_error(sizes))


def test_without_noise_there_is_no_margin():
    assert margin_of_error(effects((run, response(run)) for run in TREATMENTS)) is None
