"""The one way to look at a bench's runs and act on them, wherever they are."""

from typing import Any, Protocol

from chamberd.daemon.operator.actions import Action

Json = dict[str, Any]


class Operator(Protocol):
    """Met by the service, by the HTTP client and by run files with no daemon. Every call blocks."""

    def runs(self) -> Json:
        """Return the bench's stations and the status of each run, as GET /api/runs does."""

    def entries(self, run: str) -> Json:
        """Return what a person may enter in the run with this id, and what is still owed."""

    def act(self, run: str, action: Action) -> Json:
        """Carry out the action, and return the events that it stored."""
