import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def life_data():
    """The folder of public data sets, whose licences keep them out of this repository."""
    beside_checkout = Path(__file__).parents[2] / "shared" / "reference" / "life-data"
    folder = Path(os.environ.get("CHAMBERD_LIFE_DATA", beside_checkout))
    if not folder.is_dir():
        pytest.skip("the public life-data sets are absent; name their folder in CHAMBERD_LIFE_DATA")
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """More than there are cores, since a third of the tests' time goes on waiting."""
    return (yield) + 1
