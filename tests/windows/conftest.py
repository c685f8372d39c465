"""What only Windows can show. `make windows` runs these under Wine."""

import sys

import pytest

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]


@pytest.fixture
def folder(tmp_path):
    """A folder whose name has spaces, Korean, and what a URI or a shell would take for its own."""
    (made := tmp_path / "신뢰성 시험 #1 (100%)").mkdir()
    return made
