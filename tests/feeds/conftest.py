import pytest

from tests.feeds import servers


@pytest.fixture
def broker(tmp_path):
    """Mosquitto where it is installed, and an embedded broker elsewhere."""
    with servers.Mosquitto(tmp_path) if servers.MOSQUITTO else servers.EmbeddedBroker() as started:
        yield started


@pytest.fixture
def needs_mosquitto():
    if not servers.MOSQUITTO:
        pytest.skip("Mosquitto is not installed, and the embedded broker cannot stand in here")


@pytest.fixture
def mosquitto(needs_mosquitto, broker):
    return broker


@pytest.fixture
def subscriber(broker):
    with servers.Subscriber(broker.port) as started:
        yield started


@pytest.fixture
def webhook():
    with servers.Webhook() as started:
        yield started


@pytest.fixture(scope="session")
def postgres():
    if not servers.INITDB:
        pytest.skip("PostgreSQL is not installed")
    with servers.Postgres("fsync=off") as started:
        yield started


@pytest.fixture
def plant(postgres):
    """The URL of an empty database."""
    return postgres.new_database()
