import pytest

from chamberd.model.records import Kind
from tests.reports.scripted import AWKWARD, Scripted


@pytest.fixture(scope="session")
def rejected(tmp_path_factory):
    """A2 fails by 10 h. A3 has a glitch then, and reads 30 MΩ at the end. A note is awkward."""
    ohms = {("A2", 1): [5e6, 4e6], ("A3", 1): [1e6, 9e8], ("A3", 2): [3e7], ("A4", 2): [None, 8e8]}
    run = Scripted(tmp_path_factory.mktemp("runs") / "rejected", ohms=ohms).through(2)
    run.tell(Kind.NOTE, AWKWARD, "A2", author="검사원")
    return run.finish()


@pytest.fixture(scope="session")
def accepted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "accepted"
    return Scripted(folder, ohms={("A1", 2): [3e7]}, simulated=True).through(2).finish()


@pytest.fixture
def live(tmp_path):
    """Its writer is still open, as the daemon's would be."""
    run = Scripted(tmp_path / "live").through(1)
    yield run
    run.close()
