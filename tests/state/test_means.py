import pytest

from chamberd.model.quantities import Observed, Quality
from tests.scripted import Script, small_plan

SHORT = Observed(20e3, Quality.AT_MOST)
MEAN = {"quantity": "insulation_resistance", "mean": {"max_fall": "90 %"}, "voltage": "100 V"}


@pytest.mark.parametrize(("others", "decision"), [(1e6, "reject"), (1e9, "inconclusive")])
def test_a_net_that_was_short_from_the_start_hides_no_fall_and_allows_no_accept(
    tmp_path, others, decision
):
    values = {(checkpoint, "S1"): SHORT for checkpoint in range(3)}
    values |= {(2, "S2"): others, (2, "S3"): others}
    script = Script(tmp_path, small_plan(checks={"insulation": MEAN})).play(values=values)
    script.discard()
    assert script.state.decided.decision == decision
