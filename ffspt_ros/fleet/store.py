"""The scheduler's memory, in SQLite. Each write is one transaction, and is on the disk when it returns."""

from __future__ import annotations

import fcntl
import hashlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from ffspt_ros.fleet.outputs import JobState, JobStatus
from ffspt_ros.fleet.records import Controls, DroneRecord, Flown, Ledger
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Mission

FORMAT = 1
FILE_NAME = "state.sqlite3"
_APPLICATION_ID = 0x46465350  # "FFSP"
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE jobs (id TEXT PRIMARY KEY, state INTEGER NOT NULL, listed INTEGER NOT NULL, value TEXT NOT NULL);
CREATE TABLE drones (id TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE requests (id TEXT PRIMARY KEY);
CREATE TABLE history (id TEXT PRIMARY KEY, outcome TEXT NOT NULL, value TEXT NOT NULL);
COMMIT;
"""
_T = TypeVar("_T")


class StoreError(InputError):
    """The store cannot be used. Nothing in it has been changed."""


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _dump(value: object) -> str:
    return _adapter(type(value)).dump_json(value).decode()  # type: ignore[arg-type]


def _load(kind: type[_T], text: str) -> _T:
    return _adapter(kind).validate_json(text)  # type: ignore[arg-type,no-any-return]


def _identity(mission: Mission) -> dict[str, str]:
    """What makes a mission the same one. Capacities, times and the aircraft may be edited between runs."""
    shape = [
        mission.time_step_s,
        sorted(drone.id for drone in mission.drones),
        [(stage.name, sorted(machine.id for machine in stage.machines)) for stage in mission.stages],
        sorted((place.id, place.point) for place in mission.stations + mission.jobs),
    ]
    return {
        "name": mission.name,
        "frame": mission.frame,
        "digest": hashlib.sha256(json.dumps(shape).encode()).hexdigest(),
    }


@contextmanager
def _refusing(path: object, doing: str) -> Iterator[None]:
    try:
        yield
    except StoreError:
        raise
    except (sqlite3.OperationalError, OSError) as error:
        raise StoreError(f"{path}: cannot {doing} the store: {getattr(error, 'strerror', None) or error}") from error
    except (sqlite3.Error, ValueError, LookupError) as error:
        cause = str(error).splitlines()[0]
        raise StoreError(f"{path}: the store is damaged ({cause}); move it away to start afresh") from error


def _connect(path: Path) -> sqlite3.Connection:
    """Open a store that exists and is sound."""
    database = sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True, timeout=5)
    try:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise ValueError("it is empty, or not a store of this program")
        if (found := database.execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
            raise StoreError(f"{path}: the store has format {found}, and this version reads format {FORMAT}")
        if (verdict := database.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise ValueError(verdict.splitlines()[-1])
    except BaseException:
        database.close()
        raise
    return database


def _create(database: sqlite3.Connection, mission: Mission) -> None:
    database.executescript(_SCHEMA)
    rows = {"mission": json.dumps(_identity(mission)), "ledger": _dump(Ledger()), "controls": _dump(Controls())}
    with database:
        database.executemany("INSERT INTO meta VALUES (?, ?)", rows.items())


class Store:
    """The store of a mission in a folder, which it locks; with no folder, in memory. Raises StoreError."""

    def __init__(self, mission: Mission, folder: str | os.PathLike[str] | None = None) -> None:
        self._lock: int | None = None
        self.path = Path(folder, FILE_NAME) if folder else Path(":memory:")
        self._database = sqlite3.connect(":memory:")
        if not folder:
            _create(self._database, mission)
            return
        try:
            with _refusing(self.path, "open"):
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
                _create(database, mission)
            draft.replace(self.path)
            os.fsync(self._lock)
        self._database.close()
        self._database = _connect(self.path)
        stored = json.loads(_meta(self._database, "mission"))
        if stored != _identity(mission):
            raise StoreError(
                f"{self.path}: the store is of another mission ({stored['name']!r}, with its own places and drones) "
                f"than this one ({mission.name!r}); use another state folder"
            )

    def close(self) -> None:
        self._database.close()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def load(self) -> tuple[Ledger, Controls, list[JobStatus], list[DroneRecord]]:
        database = self._database
        with _refusing(self.path, "read"):
            return (
                _load(Ledger, _meta(database, "ledger")),
                _load(Controls, _meta(database, "controls")),
                [
                    _load(JobStatus, v)
                    for (v,) in database.execute("SELECT value FROM jobs WHERE listed ORDER BY rowid")
                ],
                [_load(DroneRecord, v) for (v,) in database.execute("SELECT value FROM drones")],
            )

    def has_request(self, request_id: str) -> bool:
        return self._exists("SELECT 1 FROM requests WHERE id = ?", request_id)

    def has_job(self, job: str) -> bool:
        """Whether a job of that id is outstanding or done. A cancelled job's id is free again."""
        return self._exists(f"SELECT 1 FROM jobs WHERE id = ? AND state != {JobState.CANCELLED:d}", job)

    def _exists(self, query: str, key: str) -> bool:
        with _refusing(self.path, "read"):
            return self._database.execute(query, (key,)).fetchone() is not None

    def write(
        self,
        *,
        ledger: Ledger | None = None,
        controls: Controls | None = None,
        jobs: Iterable[JobStatus] = (),
        unlisted: Iterable[str] = (),
        drones: Iterable[DroneRecord] = (),
        flown: Iterable[Flown] = (),
        request_id: str = "",
    ) -> None:
        """Write all of it or nothing. `unlisted` are finished jobs that a restart need not load."""
        meta = {"ledger": ledger, "controls": controls}
        with _refusing(self.path, "write"), self._database as database:
            database.executemany("REPLACE INTO meta VALUES (?, ?)", ((k, _dump(v)) for k, v in meta.items() if v))
            database.executemany(
                "INSERT INTO jobs VALUES (?, ?, 1, ?) "
                "ON CONFLICT (id) DO UPDATE SET state = excluded.state, listed = 1, value = excluded.value",
                ((status.job.id, int(status.state), _dump(status)) for status in jobs),
            )
            database.executemany("UPDATE jobs SET listed = 0 WHERE id = ?", ((job,) for job in unlisted))
            database.executemany("REPLACE INTO drones VALUES (?, ?)", ((drone.id, _dump(drone)) for drone in drones))
            # A sortie that was given up is written again if its drone comes back and finishes it.
            database.executemany(
                "INSERT INTO history VALUES (?, ?, ?) ON CONFLICT (id) "
                "DO UPDATE SET outcome = excluded.outcome, value = excluded.value WHERE outcome != 'done'",
                ((row.sortie, row.outcome, _dump(row)) for row in flown),
            )
            if request_id:
                database.execute("INSERT OR IGNORE INTO requests VALUES (?)", (request_id,))


def _meta(database: sqlite3.Connection, key: str) -> str:
    return str(dict(database.execute("SELECT key, value FROM meta"))[key])


def read_history(folder: str | os.PathLike[str]) -> tuple[str, list[Flown]]:
    """A store's frame and its sorties, in the order that they ended. A scheduler may be using it."""
    path = Path(folder, FILE_NAME)
    with _refusing(path, "read"):
        if not path.is_file():
            raise StoreError(f"{folder}: there is no store ({FILE_NAME}) in this folder")
        with closing(_connect(path)) as database:
            frame = json.loads(_meta(database, "mission"))["frame"]
            values = database.execute("SELECT value FROM history ORDER BY rowid").fetchall()
        return frame, [_load(Flown, value) for (value,) in values]
