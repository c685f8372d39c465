import json
import math
from xml.etree import ElementTree

import pytest

from chamberd.analysis import fit
from chamberd.plots.probability import on_paper, plot_data, plot_svg, side_by_side
from tests.analysis.life.rows import rows

READOUTS = rows("(0,200] (200,400] (400,600]×2 (600,800]×2 (800,1000]×3 1000+×21")


def test_the_line_is_straight_on_weibull_paper_and_lies_within_its_bounds():
    plot = json.loads(json.dumps(plot_data(fit(*READOUTS)), allow_nan=False))
    for place in plot["line"]:
        assert place["y"] == pytest.approx(1.67403 * math.log(place["time"] / 1860.54), abs=1e-4)
        assert place["lower"] < place["time"] < place["upper"]
    assert [(point["time"], round(30 * point["fraction"])) for point in plot["points"]] == [
        *((200, 1), (400, 2), (600, 4), (800, 6), (1000, 9))
    ]
    assert plot["ticks"][0]["y"] < plot["points"][0]["y"]


def test_exact_times_are_drawn_half_way_up_their_steps():
    plot = plot_data(fit(*rows("10 20 30 40"), distribution="lognormal"))
    assert [point["fraction"] for point in plot["points"]] == pytest.approx(
        [1 / 8, 3 / 8, 5 / 8, 7 / 8]
    )
    assert plot["points"][0]["y"] == pytest.approx(-1.15035, abs=1e-5)


@pytest.mark.parametrize("data", ["1000+×30", "(800,1000] 1000+×29"])
def test_without_an_estimate_there_is_a_reason_and_no_line(data):
    life = fit(*rows(data))
    assert plot_data(life)["line"] == []
    assert "No estimate" in plot_svg(life)


def test_the_svg_is_reproducible_and_keeps_a_title_as_text():
    life, title = fit(*READOUTS), r"--><script>$\lot$"
    image = plot_svg(life, "h", title, simulated=True)
    assert image == plot_svg(life, "h", title, simulated=True)
    assert not any("script" in element.tag for element in ElementTree.fromstring(image).iter())
    assert "<script" not in image
    assert "(simulated)" in image


def test_groups_side_by_side_differ_in_grey_and_one_without_failures_is_still_named():
    data = {"A": READOUTS, "B": rows("50 80 120 200"), "_spare": rows("1000+×30")}
    figure = on_paper(side_by_side({k: fit(*v) for k, v in data.items()})).draw("h", "")
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == [
        *("A\n9 of 30 failed", "B\n4 of 4 failed", "_spare\n0 of 30 failed")
    ]
    first, second, _ = legend.legend_handles
    assert first.get_marker() != second.get_marker()
    assert first.get_linestyle() != second.get_linestyle()
