import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.watched_command import LOG

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Give this worker a log, in which the commands that its tests start write their warnings."""
    folder = tempfile.TemporaryDirectory(prefix="chamberd-tests-")
    config.add_cleanup(folder.cleanup)
    os.environ[LOG] = str(Path(folder.name, "warnings.log"))


@pytest.fixture(autouse=True)
def no_command_warns():
    log = Path(os.environ[LOG])
    yield
    if log.exists():
        said = log.read_text("utf-8")
        log.unlink()
        pytest.fail(f"A command gave a warning or lost an exception:\n{said}", pytrace=False)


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
