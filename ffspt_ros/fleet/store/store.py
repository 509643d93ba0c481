"""The scheduler's memory, in SQLite. Each write is one transaction, and is on the disk when it returns."""

from __future__ import annotations

import fcntl
import json
import math
import os
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

from ffspt_ros.fleet.outputs import JobStatus
from ffspt_ros.fleet.state.drone import Drone
from ffspt_ros.fleet.state.fleet import Saved
from ffspt_ros.fleet.state.records import Conditions, Controls, Flown, Ledger
from ffspt_ros.fleet.state.roster import Roster
from ffspt_ros.fleet.store.database import FILE_NAME, StoreError, connect, create, dump, load, meta, refusing
from ffspt_ros.fleet.store.migration import migrate
from ffspt_ros.model.mission import Mission

# An empty file, which a full disk still has room for. It says that orders went out which the store does not hold.
_OUTDATED = "outdated"
# How long a write waits for a reader, with drones in the air, and how long a reader waits for a write.
_WRITE_WAIT_S, _READ_WAIT_S = 1.0, 5.0


class Store:
    """The store of a mission in a folder, which it locks; with no folder, in memory. Raises StoreError."""

    def __init__(self, mission: Mission, folder: str | os.PathLike[str] | None = None) -> None:
        self._lock: int | None = None
        self.outdated = False
        self.path = Path(folder, FILE_NAME) if folder else Path(":memory:")
        self._database = sqlite3.connect(":memory:")
        if not folder:
            create(self._database, mission)
            return
        try:
            with refusing(self.path, "open"):
                self._open(mission)
        except StoreError:
            self.close()
            raise

    def _open(self, mission: Mission) -> None:
        folder = self.path.parent
        folder.mkdir(parents=True, exist_ok=True)
        self._lock = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StoreError(f"{folder}: another scheduler is using this state folder") from None
        if not self.path.exists():
            # Built under another name, so that a crash cannot leave half a store.
            draft = self.path.with_suffix(".new")
            for stale in (draft, Path(f"{draft}-journal"), Path(f"{self.path}-journal")):
                stale.unlink(missing_ok=True)
            with closing(sqlite3.connect(draft)) as database:
                create(database, mission)
            draft.replace(self.path)
            os.fsync(self._lock)
        self._database.close()
        self._database = connect(self.path, _WRITE_WAIT_S)
        stored = json.loads(meta(self._database, "mission"))
        if (stored["name"], stored["frame"]) != (mission.name, mission.frame):
            raise StoreError(
                f"{self.path}: the store is of another mission ({stored['name']!r}, in frame {stored['frame']}) "
                f"than this one ({mission.name!r}, in frame {mission.frame}); use another state folder"
            )
        migrate(self._database)
        self.outdated = (folder / _OUTDATED).exists()

    def mark_outdated(self, outdated: bool) -> None:
        """Leave word for the next run, as far as the disk allows."""
        if outdated != self.outdated and self._lock is not None:
            mark = self.path.with_name(_OUTDATED)
            with suppress(OSError):
                if outdated:
                    mark.touch()
                else:
                    mark.unlink(missing_ok=True)
                self.outdated = outdated
                os.fsync(self._lock)

    def close(self) -> None:
        self._database.close()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def read(self, mission: Mission) -> Saved:
        database = self._database
        with refusing(self.path, "read"):
            unlisted = (name for (name,) in database.execute("SELECT id FROM jobs WHERE NOT listed"))
            return Saved(
                load(Ledger, meta(database, "ledger")),
                load(Controls, meta(database, "controls")),
                load(Conditions, meta(database, "conditions")),
                [load(JobStatus, v) for (v,) in database.execute("SELECT value FROM jobs WHERE listed ORDER BY rowid")],
                [load(Drone, v) for (v,) in database.execute("SELECT value FROM drones")],
                load(Roster, meta(database, "roster")),
                frozenset(job.id for job in mission.jobs).intersection(unlisted),
            )

    def has_request(self, request_id: str) -> bool:
        with refusing(self.path, "read"):
            return self._database.execute("SELECT 1 FROM requests WHERE id = ?", (request_id,)).fetchone() is not None

    def job(self, name: str) -> JobStatus | None:
        """Also one that the plan no longer lists."""
        with refusing(self.path, "read"):
            row = self._database.execute("SELECT value FROM jobs WHERE id = ?", (name,)).fetchone()
            return load(JobStatus, row[0]) if row else None

    def visits(self, since_s: float = -math.inf, until_s: float = math.inf) -> list[Flown]:
        """The samples that did their jobs and were taken in [since_s, until_s) on the clock, the oldest first."""
        query = (
            "SELECT value, json_extract(value, '$.start_s') + json_extract(value, '$.sampled_s') AS taken_s "
            "FROM history WHERE outcome = 'done' AND taken_s >= ? AND taken_s < ? ORDER BY taken_s, rowid"
        )
        with refusing(self.path, "read"):
            return [load(Flown, value) for value, _ in self._database.execute(query, (since_s, until_s))]

    def write(
        self,
        *,
        roster: Roster | None = None,
        ledger: Ledger | None = None,
        controls: Controls | None = None,
        conditions: Conditions | None = None,
        jobs: Iterable[JobStatus] = (),
        unlisted: Iterable[str] = (),
        drones: Iterable[Drone] = (),
        flown: Iterable[Flown] = (),
        request_id: str = "",
    ) -> None:
        """Write all of it or nothing. `unlisted` are finished jobs that a restart need not load."""
        records = {"roster": roster, "ledger": ledger, "controls": controls, "conditions": conditions}
        with refusing(self.path, "write"), self._database as database:
            database.executemany("REPLACE INTO meta VALUES (?, ?)", ((k, dump(v)) for k, v in records.items() if v))
            database.executemany(
                "INSERT INTO jobs VALUES (?, ?, 1, ?) "
                "ON CONFLICT (id) DO UPDATE SET state = excluded.state, listed = 1, value = excluded.value",
                ((status.job.id, int(status.state), dump(status)) for status in jobs),
            )
            database.executemany("UPDATE jobs SET listed = 0 WHERE id = ?", ((job,) for job in unlisted))
            database.executemany("REPLACE INTO drones VALUES (?, ?)", ((drone.id, dump(drone)) for drone in drones))
            # A sortie that was given up is written again if its drone comes back and finishes it.
            database.executemany(
                "INSERT INTO history VALUES (?, ?, ?) ON CONFLICT (id) "
                "DO UPDATE SET outcome = excluded.outcome, value = excluded.value WHERE outcome != 'done'",
                ((f"{row.sortie}/{row.job or ''}", row.outcome, dump(row)) for row in flown),
            )
            if request_id:
                database.execute("INSERT OR IGNORE INTO requests VALUES (?)", (request_id,))


def read_history(folder: str | os.PathLike[str]) -> tuple[str, list[Flown]]:
    """A store's frame and its rows, in the order that they ended. A scheduler may be using it."""
    path = Path(folder, FILE_NAME)
    with refusing(path, "read"):
        if not path.is_file():
            raise StoreError(f"{folder}: there is no store ({FILE_NAME}) in this folder")
        with closing(connect(path, _READ_WAIT_S)) as database:
            frame = json.loads(meta(database, "mission"))["frame"]
            values = database.execute("SELECT value FROM history ORDER BY rowid").fetchall()
        return frame, [load(Flown, value) for (value,) in values]
