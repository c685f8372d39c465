"""The service's continuous `sync`. It holds a connection only while it copies."""

from chamberd.feeds.cursors import Cursors
from chamberd.feeds.feed import Feed, Source
from chamberd.feeds.plant.database import connected
from chamberd.feeds.plant.upload import positions, upload
from chamberd.model.errors import BadInput, Fault
from chamberd.model.feeds import Plant


class PlantFeed(Feed):
    def __init__(self, settings: Plant, source: Source) -> None:
        super().__init__("plant", settings, source)
        self._settings = settings
        # The database holds the true cursors. This copy gives the backlog while it is away.
        self._cursors = Cursors(source.bench.data_dir, self.name, {})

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
        runs, refused = self.source.folder.runs(), list[str]()
        with connected(self._settings, write=True) as plant:
            there = positions(plant, (run.info.uuid for run in runs))
            for run in runs:
                key = run.info.uuid
                try:
                    if (reached := there.get(key, 0)) != run.last_commit:
                        for _, reached in upload(plant, run.file):
                            if self.source.closed.is_set():
                                return self._cursors.update({key: reached})
                    self._cursors.update({key: reached})
                except (BadInput, Fault) as error:  # One bad file keeps no other run waiting.
                    refused.append(str(error))
        if refused:
            raise BadInput(refused[0])
        return None
