import pytest

from tests.config.pairs import Lab


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
