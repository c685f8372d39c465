import random

import psycopg
from psycopg.errors import UndefinedTable

from tests.feeds.lab import Lab
from tests.feeds.pcs import start_sync
from tests.feeds.servers import until
from tests.feeds.views import require_same_views

PCS, PAGE = 20, 2


def test_twenty_pcs_killed_at_random_leave_exactly_their_rows(tmp_path, plant):
    chance = random.Random(7)
    runs = [Lab(tmp_path / f"pc{n}", f"pc{n}").whole_run(polls=3 + n) for n in range(PCS)]
    ends = {run.info.uuid: run.state.head.id for run in runs}
    folders = {run.info.uuid: run.lab.bench.data_dir for run in runs}
    cut_short = 0

    with psycopg.connect(plant, autocommit=True) as watcher:

        def positions():
            try:
                query = "SELECT uuid, last_commit FROM chamberd_store.run_info"
                return dict.fromkeys(ends, 0) | dict(watcher.execute(query))
            except UndefinedTable:  # They also race to make the schema.
                return dict.fromkeys(ends, 0)

        for _ in range(2):
            doomed_at = {key: at + chance.randint(1, 15) for key, at in positions().items()}
            syncing = {}

            def all_killed(syncing=syncing, doomed_at=doomed_at):
                for key, at in positions().items():
                    if key in syncing and at >= min(doomed_at[key], ends[key]):
                        syncing[key].kill()
                return not any(process.is_alive() for process in syncing.values())

            for key, folder in folders.items():
                syncing[key] = start_sync(folder, plant, PAGE)
                all_killed()
            until(all_killed, 300)
            assert all(process.exitcode not in (1, 2) for process in syncing.values())
            cut_short += sum(0 < at < ends[key] for key, at in positions().items())

    twice = chance.sample(list(folders.values()), 5)  # By hand, while the service does it too.
    last = [start_sync(folder, plant, PAGE) for folder in (*twice, *folders.values())]
    until(lambda: not any(process.is_alive() for process in last), 300)
    assert [process.exitcode for process in last] == [0] * len(last)
    assert cut_short >= PCS / 2
    require_same_views(plant, [run.path for run in runs])
