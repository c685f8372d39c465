"""Settings that belong to the lab, such as an alarm or a voltage limit, and our changes to them.

A driver lists them in `lab_settings`, and writes them only through `self.lab`. Each change is
stored in the run file before it is made, so it can be undone even after a crash.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from chamberd.drivers.errors import Refused
from chamberd.drivers.replies import agrees, shown
from chamberd.model.lab_settings import Change, Value

T = TypeVar("T")


@dataclass(frozen=True)
class LabSetting:
    name: str  # As messages say it: "the high alarm". Run files store it, so never rename one.
    read: Callable[[], Value]
    write: Callable[[Any], object]
    unit: str = ""
    within: float = 0  # How far the read-back may be from what was written.


class ChangeLog(Protocol):
    """The record of a run that uses the instrument."""

    def note(self, change: Change) -> None: ...

    async def stored(self) -> None:
        """Return once all that was noted is on disk."""


class NotYetStored(Exception):
    """Ends a driver's method before a write. It is run again once the change has been stored."""

    def __init__(self, change: Change) -> None:
        self.change = change


class LabSettings:
    """One instrument's. Except for `report`, its methods run on the link's thread."""

    def __init__(
        self, listed: Callable[[], Iterable[LabSetting]], confirm: Callable[..., None]
    ) -> None:
        self._listed, self._confirm = listed, confirm
        self.changes: list[Change] = []  # Oldest first. A resumed run fills it from its file.
        self.logs: list[ChangeLog] = []  # More than one if stations share the instrument.
        self._unreported: list[Change] = []
        self._stores_first = False

    def change(self, name: str, wanted: Value) -> bool:
        """Set it if it differs, and read it back. Return whether it was written.

        The calling method starts again from its top once a new change has been stored. So what
        it does before this call must be harmless to repeat.
        """
        setting = self._setting(name)
        if agrees(found := setting.read(), wanted, setting.within):
            return False
        if not self._is_ours(setting, wanted):
            self._announce(Change(name, found, wanted, setting.unit))
        self._write(setting, wanted)
        return True

    def tighten(self, name: str, wanted: float) -> float:
        """Set an upper limit to `wanted`, but never above the lab's own. Return the limit."""
        self.change(name, limit := min(wanted, float(self.value(name))))
        return limit

    def keep(self, name: str) -> None:
        """Note how the lab has it, and set it so again should a power cut or a hand change it."""
        if changes := self._changes_to(name):
            self.change(name, changes[-1].now)
        else:
            setting = self._setting(name)
            self._announce(Change(name, found := setting.read(), found, setting.unit))

    def present(self, name: str) -> Value:
        return self._setting(name).read()

    def value(self, name: str) -> Value:
        """Return what the lab set it to, even while a value of ours stands in its place."""
        setting = self._setting(name)
        if not self._is_ours(setting, found := setting.read()):
            return found
        first, *later = self._changes_to(name)
        theirs = [each.was for each in later if not self._is_ours(setting, each.was)]
        return theirs[-1] if theirs else first.was

    def put_back(self, name: str) -> None:
        """Restore what it was before our first change. Refused if someone else has set it since."""
        if not (changes := self._changes_to(name)):
            return
        setting, original = self._setting(name), changes[0].was
        if not agrees(found := setting.read(), original, setting.within):
            if not self._is_ours(setting, found):
                raise Refused(f"someone has since set it to {shown(found, setting.unit)}")
            self._write(setting, original)

    def forget(self, name: str) -> None:
        self.changes[:] = [each for each in self.changes if each.setting != name]

    def attempt(self, job: Callable[[], T], *, urgent: bool) -> T | NotYetStored:
        """Run a driver's method. An `urgent` one makes something safe, and waits for no disk."""
        self._stores_first = bool(self.logs) and not urgent
        try:
            return job()
        except NotYetStored as interruption:
            return interruption
        finally:
            self._stores_first = False

    def report(self, *changes: Change) -> None:
        """Pass these, and those that were made without waiting, to each run's record."""
        self.changes += changes
        made, self._unreported = self._unreported, []
        for change in (*made, *changes):
            for log in self.logs:
                log.note(change)

    def _announce(self, change: Change) -> None:
        if self._stores_first:
            raise NotYetStored(change)
        self.changes.append(change)
        self._unreported.append(change)

    def _write(self, setting: LabSetting, value: Value) -> None:
        setting.write(value)
        self._confirm(setting.name, value, setting.read, setting.within)

    def _is_ours(self, setting: LabSetting, value: Value) -> bool:
        return any(agrees(value, c.now, setting.within) for c in self._changes_to(setting.name))

    def _changes_to(self, name: str) -> list[Change]:
        return [each for each in self.changes if each.setting == name]

    def _setting(self, name: str) -> LabSetting:
        if found := next((each for each in self._listed() if each.name == name), None):
            return found
        raise Refused(f"its driver has no setting called {name!r}")
