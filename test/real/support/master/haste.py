"""Speeds a master up when asked. Otherwise it keeps Buildbot's defaults, as benchmarks need."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from buildbot.master import BuildMaster
from sqlalchemy import event


@contextmanager
def haste(master: BuildMaster) -> Iterator[None]:
    engine = master.db.pool.engine
    config = master.config
    # Buildbot 3 connects anew for every query, and SQLite folds its log into the file whenever the last one leaves.
    with closing(sqlite3.connect(Path(master.basedir, "state.sqlite"))) as bystander:
        bystander.execute("select count(*) from builders").fetchall()
        event.listen(engine, "connect", skip_disk_syncs)
        # The default order costs a query per builder after every build.
        config.prioritizeBuilders = lambda _master, builders: builders
        try:
            yield
        finally:
            config.prioritizeBuilders = None
            event.remove(engine, "connect", skip_disk_syncs)


def skip_disk_syncs(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("pragma synchronous = off")
