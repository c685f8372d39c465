"""Work orders, shortened and rehearsed once. `make campaigns` runs them whole, with both lots."""

import pytest

from tests.campaigns import orders

# A good lot shows that an accept needs no person. A weak one shows that the criterion bites.
WEAK = ("01", "04", "05", "07", "10", "14")
HUMID = ("04", "05", "06", "07")
SAME_STEPS_AS_A_STARTER = ("02", "03", "08")


@pytest.mark.parametrize(
    "name", [name for name in orders.SHORTENED if not name.startswith(SAME_STEPS_AS_A_STARTER)]
)
def test_an_order_comes_to_the_decision_that_its_lot_deserves(tmp_path, name):
    lot = "weak" if name.startswith(WEAK) else "good"
    fewer_polls = {"poll_every": "5 min"} if name.startswith(HUMID) else {}
    state, complaints = orders.rehearsed(name, tmp_path, lot, orders.SHORTENED[name] | fewer_polls)
    assert complaints == []
    if name.startswith("05"):  # The simulator weakens every tested group but the first.
        verdicts = [state.decided_for(flux).decision for flux in ("flux_a", "flux_b")]
        assert verdicts == ["accept", "reject"]
