from tests.reports.conftest import accepted, live, rejected  # noqa: F401
