"""Why a run cannot go on."""

from chamberd.model.records import Event, Kind


class Trouble(Exception):
    """Takes the bias off and holds the run. Unless it needs a person, the stage is tried again."""

    def __init__(
        self, cause: str, message: str, remedy: str, *, needs_person: bool = False, **more: str
    ) -> None:
        super().__init__(message)
        self.cause, self.message, self.remedy = cause, message, remedy
        self.needs_person, self._more = needs_person, more

    def hold(self) -> Event:
        detail = {"cause": self.cause, "remedy": self.remedy, "needs_person": self.needs_person}
        return Event(Kind.HOLD, self.message, detail=detail | self._more)
