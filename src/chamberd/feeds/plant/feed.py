"""The service's continuous `sync`. It holds a connection only while it copies."""

from functools import partial
from typing import TYPE_CHECKING

from chamberd.daemon.operator import views
from chamberd.feeds.cursors import Cursors
from chamberd.feeds.feed import Every, Feed, Source
from chamberd.feeds.plant.benches import announce
from chamberd.feeds.plant.database import connected
from chamberd.feeds.plant.upload import Position, positions, upload
from chamberd.model.errors import BadInput, Fault
from chamberd.model.feeds import Plant
from chamberd.store.folder import Stored

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection


class PlantFeed(Feed):
    def __init__(self, settings: Plant, source: Source) -> None:
        super().__init__("plant", settings, source)
        self._settings = settings
        # The database holds the true cursors. This copy gives the backlog while it is away.
        self._cursors = Cursors(source.bench.data_dir, self.name, {})
        self._long_silent = Every(settings.every)  # A long backlog must not look like a dead PC.

    def backlog(self) -> int:
        runs = self.source.folder.runs()
        return sum(max(run.last_commit - self._cursors[run.info.uuid], 0) for run in runs)

    def deliver(self) -> None:
        source = self.source
        while not source.closed.is_set():
            closing = source.closing.is_set()
            self._copy_all()
            self.works()
            if closing:
                return
            source.closing.wait(self._settings.every)

    def _copy_all(self) -> None:
        source, refused = self.source, list[str]()
        runs = source.folder.runs()
        with connected(self._settings, write=True) as plant:
            self._announce(plant)
            there = positions(plant, (run.info.uuid for run in runs))
            for run in runs:
                try:
                    self._copy(plant, run, there.get(run.info.uuid, Position(0, False)))
                except (BadInput, Fault) as error:  # One bad file keeps no other run waiting.
                    refused.append(str(error))
                if source.closed.is_set():
                    return
        if refused:
            raise BadInput(refused[0])

    def _copy(self, plant: "Connection", run: Stored, position: Position) -> None:
        source, reached = self.source, position.last_commit
        if position != (run.last_commit, True):
            # Comparing every row takes seconds, so it is left until a run has finished.
            status = partial(source.folder.view, run.file, views.status)
            for _, reached in upload(plant, run.file, every_row=run.finished, status=status):  # noqa: B007
                if source.closed.is_set():
                    break
                if self._long_silent():
                    self._announce(plant)
        self._cursors.update({run.info.uuid: reached})

    def _announce(self, plant: "Connection") -> None:
        problems = [one.as_data() for one in self.source.ailments()]
        health = {"healthy": not problems, "problems": problems}
        announce(plant, self.source.bench, self._settings.every, health)
