"""Why a run cannot go on."""

from chamberd.model.causes import HoldCause
from chamberd.model.events import Held

BY_ITSELF = "The run goes on by itself when it can"


class Trouble(Exception):
    """Takes the bias off and holds the run. Unless it needs a person, the stage is tried again."""

    def __init__(
        self,
        cause: HoldCause,
        message: str,
        remedy: str,
        *,
        needs_person: bool = False,
        check: str | None = None,
    ) -> None:
        super().__init__(message)
        self.cause, self.message, self.remedy = cause, message, remedy
        self.needs_person, self._check = needs_person, check

    def hold(self) -> Held:
        return Held(
            self.message,
            cause=self.cause,
            remedy=self.remedy,
            needs_person=self.needs_person,
            check=self._check,
        )
