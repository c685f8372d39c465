"""The one alert that a service sends when it cannot start, however often it is restarted."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from chamberd.feeds.alerts import service, wording
from chamberd.feeds.cursors import FOLDER
from chamberd.feeds.feed import log
from chamberd.feeds.names import digest
from chamberd.model.bench import Bench
from chamberd.model.errors import ChamberdError

_MARK = "failed-start"


def tell(bench: Bench, error: str) -> None:
    """Send it to each destination that has not had this very error yet."""

    def tell_one(name: str) -> None:
        marks = [
            folder / f"{_MARK}.{digest(bench.data_dir)[:8]}.{digest(name, error)[:8]}"
            for folder in _folders(bench)
        ]
        if any(mark.exists() for mark in marks):
            return
        notice, settings = wording.not_started(bench, error), bench.feeds.alerts[name]
        failures = []
        for recipient in (recipients := service.recipients(settings) or [""]):
            try:
                service.send(settings, notice, recipient)
            except ChamberdError as failure:
                log.warning("The alert to %s was not sent: %s", name, failure)
                failures.append(failure)
        for mark in marks if len(failures) < len(recipients) else ():
            with suppress(OSError):
                mark.parent.mkdir(parents=True, exist_ok=True)
                mark.touch()
                return

    with ThreadPoolExecutor() as pool:
        list(pool.map(tell_one, bench.feeds.alerts))


def forget(bench: Bench) -> None:
    """After a good start, the same error would be news again."""
    for folder in _folders(bench):
        for mark in folder.glob(f"{_MARK}.{digest(bench.data_dir)[:8]}.*"):
            with suppress(OSError):
                mark.unlink()


def _folders(bench: Bench) -> list[Path]:
    """The data folder may be the very thing that fails."""
    return [bench.data_dir / FOLDER, Path(tempfile.gettempdir())]
