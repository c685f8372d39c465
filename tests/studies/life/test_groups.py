"""A run of several groups, with nets and a control."""

import pytest

import chamberd
from chamberd.model.errors import BadInput
from chamberd.studies.life import fit_life
from tests.grouped import CONTROL, FLUX_A, FLUX_B, amended_run


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return amended_run(tmp_path_factory.mktemp("groups")).close().path


def test_a_runs_groups_are_fitted_as_its_summary_has_them_and_never_pooled(path, fit):
    own = {one["name"]: one for one in chamberd.open_run(path).summary()["groups"]}
    whole = fit(path)
    assert (whole["status"], whole["specimens"]) == ("no_estimate", 3 + 2)
    assert {one["name"]: one["life"] for one in whole["groups"]} == {
        name: own[name]["life"] for name in (FLUX_A, FLUX_B)
    }
    alone = fit_life(path, group=FLUX_A).to_json()
    assert (alone["specimens"], alone["ltfr"]) == (3, own[FLUX_A]["ltfr"])


def test_a_control_is_in_no_fit(path):
    with pytest.raises(BadInput, match="no group on test"):
        fit_life(path, group=CONTROL)
