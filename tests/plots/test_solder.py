import math

import pytest

from chamberd.analysis.solder import Sweep
from chamberd.model.errors import BadInput
from chamberd.plots.solder import draw_sweep, save_sweep

SWEEP = Sweep("distance", [4, 8, 16], {100: [None, 0.2, 0.6], 140: [0.1, 0.4, 0.7]})


def test_each_swing_is_a_labelled_curve_with_gaps_where_there_is_no_answer():
    (axes,) = draw_sweep(SWEEP, "L (mm)").axes
    mild, harsh = axes.get_lines()
    assert (mild.get_label(), harsh.get_label()) == ("ΔT = 100 K", "ΔT = 140 K")
    assert harsh.get_xydata().tolist() == [[4, 0.1], [8, 0.4], [16, 0.7]]
    assert math.isnan(mild.get_ydata()[0])
    assert (axes.get_xlabel(), axes.get_yscale()) == ("L (mm)", "linear")


def test_small_chances_get_a_logarithmic_axis():
    (axes,) = draw_sweep(Sweep("height", [1, 2, 3], {100: [1e-3, 1e-7, 0.0]}), "h").axes
    assert axes.get_yscale() == "log"


@pytest.mark.parametrize(
    ("name", "cause"), [("a.docx", r"\.png"), ("gone/a.png", "no such folder")]
)
def test_a_path_that_cannot_hold_the_picture_is_refused(tmp_path, name, cause):
    with pytest.raises(BadInput, match=cause):
        save_sweep(SWEEP, "L", tmp_path / name)
