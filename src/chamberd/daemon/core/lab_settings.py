"""The run's record of the lab's own settings that it changes, and putting them back at the end."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass

from chamberd.daemon.core import identities
from chamberd.daemon.core.rig import Rig
from chamberd.drivers.base import Driver
from chamberd.drivers.errors import InstrumentError
from chamberd.drivers.replies import shown
from chamberd.model import events
from chamberd.model.lab_settings import Change


@dataclass(frozen=True, eq=False)
class _Log:
    rig: Rig
    instrument: str

    def note(self, change: Change) -> None:
        was, now = (shown(value, change.unit) for value in (change.was, change.now))
        what = f"is kept at {was}" if was == now else f"was {was}, and is {now} for this run"
        message = f"{self.instrument}: {change.setting} {what}"
        self.rig.recorder.record(
            events.SettingChanged(message, instrument=self.instrument, **asdict(change))
        )

    async def stored(self) -> None:
        await self.rig.recorder.durable()


@contextmanager
def recorded(rig: Rig) -> Iterator[None]:
    """Have each change stored before it is made, and remind the drivers of earlier ones."""
    with ExitStack() as attached:
        for name, driver in _drivers(rig).items():
            log, on_record = _Log(rig, name), list(rig.state.situation.changed.get(name, ()))
            for change in driver.lab.changes:  # Another station may have made some.
                if change not in on_record:
                    log.note(change)
            driver.lab.changes[:] = rig.state.situation.changed.get(name, ())
            driver.lab.logs.append(log)
            attached.callback(driver.lab.logs.remove, log)
        yield


async def put_back(rig: Rig) -> str:
    """Restore each setting, the latest first. Return what a person must restore, if anything."""
    left: list[str] = []
    for name, driver in _drivers(rig).items():
        if len(driver.lab.logs) > 1:  # The other station's run has them on record too.
            continue
        firsts: dict[str, Change] = {}
        for change in rig.state.situation.changed.get(name, ()):
            firsts.setdefault(change.setting, change)
        for setting, first in reversed(firsts.items()):
            was, restored = shown(first.was, first.unit), True
            message = f"{name}: {setting} is {was}, as before the run"
            try:
                await driver.put_back(setting)
            except InstrumentError as error:
                message, restored = f"Put {setting} back to {was} by hand ({error})", False
                left.append(message)
            driver.lab.forget(setting)
            facts = events.SettingPutBack(
                message, instrument=name, setting=setting, restored=restored
            )
            rig.recorder.record(facts)
    return ". ".join(left)


def _drivers(rig: Rig) -> dict[str, Driver]:
    return {name: rig.rack[name] for name in identities.roles(rig) if name in rig.rack}
