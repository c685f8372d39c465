"""A person's action on a run that no daemon is conducting, be it finished or resumable."""

import time
from contextlib import closing
from pathlib import Path

from chamberd.daemon.core.journal import Journal
from chamberd.daemon.operator.actions import Action, Amend, Fill
from chamberd.daemon.operator.apply import records_for
from chamberd.daemon.operator.filling import Witnessed
from chamberd.model.bench import Bench
from chamberd.model.records import Event
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer


def act(path: Path, action: Action, bench: Bench | None = None) -> list[Event]:
    """Blocks. A pause or a stop takes effect when the run is next resumed."""
    file = RunFile(path)
    with closing(Writer(file.path)) as writer:
        journal = Journal(file)
        head = journal.state.head
        # A simulated run's time stands still without its bench.
        now = head.time if file.info.simulated else max(time.time(), head.time)
        own = Witnessed.read(file, action, now) if isinstance(action, Fill) else None
        records = records_for(action, journal.judge, now, own, bench)
        if isinstance(action, Amend) and action.preview:
            return list(records.events)
        if not (records.events or records.samples or records.measurements):
            return []
        events = journal.add(records, now, head.elapsed + now - head.time)
        batch = journal.take(last=True)
        writer.append(batch.commits, batch.lives.values(), batch.snapshot)
    return events
