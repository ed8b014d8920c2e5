"""Solves and small records that outlast a run, so that nothing is lost or solved twice."""

import hashlib
import io
import json
import threading
import time
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ....solvers.arrays import Floats
from .database import Database, Row
from .task import Outcome, Task

FILE_NAME = "solves.sqlite"
# After a commit, wait this many times as long as it took, so that quick solves spend a twentieth of their time on it.
_REST = 20
_LONGEST_REST_SECONDS = 1.0
# The oldest SQLite that Python supports takes 999 parameters.
_KEYS_PER_QUERY = 900
_FLOAT = "<f8"

_COLUMNS = "key, task, point, numbers, warnings, with_gradients, checksum"
_ADD = f"""INSERT INTO solves ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO UPDATE SET
    (numbers, warnings, with_gradients, checksum)
    = (excluded.numbers, excluded.warnings, excluded.with_gradients, excluded.checksum)
    WHERE excluded.with_gradients > with_gradients"""


class SolveStore:
    """Outcomes by the task's fingerprint and the exact point, in `folder`. Several runs may share one.

    Trouble with the disk never stops a run: it is listed in `warnings`, which is complete after `flush` or `close`.
    A failed outcome is remembered only until the store is closed.
    """

    def __init__(self, folder: str | Path) -> None:
        self._database = Database(Path(folder).absolute() / FILE_NAME)
        self._lock = threading.RLock()
        self._pending: list[Row] = []
        self._failed: dict[tuple[bytes, bool], Outcome] = {}
        self._alarm: threading.Timer | None = None
        self._rest_until = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self.flush()
            self._database.close()

    @property
    def warnings(self) -> list[str]:
        return list(self._database.warnings)

    def find(self, task: Task, points: Floats, gradients: bool) -> list[Outcome | None]:
        """The stored outcome at each point, with `calls` of zero, or None."""
        digest = _digest(task.fingerprint.encode())
        keys = [_digest(digest + point_bytes(point)) for point in points]
        found: dict[bytes, Outcome] = {}
        for start in range(0, len(keys), _KEYS_PER_QUERY):
            some = keys[start : start + _KEYS_PER_QUERY]
            query = f"SELECT {_COLUMNS} FROM solves WHERE with_gradients >= ? AND key IN ({','.join('?' * len(some))})"
            found |= {row[0]: _outcome(row, gradients) for row in self._sound("solves", query, [gradients, *some])}
        return [found.get(key) or self._failed.get((key, gradients)) for key in keys]

    def solves(self, task: Task) -> list[tuple[Floats, Outcome]]:
        """Every stored point of the task with its outcome, in the order in which they were stored."""
        query = f"SELECT {_COLUMNS} FROM solves WHERE task = ? ORDER BY rowid"
        rows = self._sound("solves", query, [_digest(task.fingerprint.encode())])
        return [(np.frombuffer(row[2], _FLOAT).copy(), _outcome(row, True)) for row in rows]

    def add(self, task: Task, point: Floats, outcome: Outcome, gradients: bool = False) -> None:
        """`gradients` says that they were asked for, so a model that has none is not asked again."""
        digest, where = _digest(task.fingerprint.encode()), point_bytes(point)
        key = _digest(digest + where)
        if outcome.failure is not None:
            self._failed[key, gradients] = replace(outcome, calls=0)
            return
        numbers = np.array(outcome.value, _FLOAT).tobytes()
        if outcome.gradient is not None:
            numbers += np.asarray(outcome.gradient, _FLOAT).tobytes()
            numbers += b"" if outcome.details is None else np.asarray(outcome.details, _FLOAT).tobytes()
        warnings = json.dumps(outcome.warnings).encode() if outcome.warnings else b""
        row = (key, digest, where, numbers, warnings, int(gradients or outcome.gradient is not None))
        with self._lock:
            self._pending.append((*row, _checksum(row)))
            rest = self._rest_until - time.monotonic()
            if rest <= 0:
                self.flush()
            elif self._alarm is None:
                # The next solve may take an hour, and this one must not wait for it.
                self._alarm = threading.Timer(rest, self.flush)
                self._alarm.daemon = True
                self._alarm.start()

    def flush(self) -> None:
        with self._lock:
            if self._alarm:
                self._alarm.cancel()
                self._alarm = None
            if self._pending:
                start = time.monotonic()
                self._database.write(_ADD, self._pending)
                self._pending = []
                end = time.monotonic()
                self._rest_until = end + min(_REST * (end - start), _LONGEST_REST_SECONDS)

    def keep(self, key: str, arrays: Mapping[str, np.ndarray[Any, Any]], facts: Mapping[str, Any]) -> None:
        """Store arrays and JSON facts under a key, unless it is taken. `recall` then tells which record stands."""
        archive = io.BytesIO()
        for array in arrays.values():
            np.save(archive, array, allow_pickle=False)
        notes = json.dumps({"arrays": list(arrays), "facts": dict(facts)}, default=lambda value: value.tolist())
        row = (key, archive.getvalue(), notes.encode())
        with self._lock:
            if self.recall(key) is None:
                self._database.write("INSERT OR IGNORE INTO records VALUES (?, ?, ?, ?)", [(*row, _checksum(row))])

    def recall(self, key: str) -> tuple[dict[str, np.ndarray[Any, Any]], dict[str, Any]] | None:
        rows = self._sound("records", "SELECT key, arrays, facts, checksum FROM records WHERE key = ?", [key])
        if not rows:
            return None
        archive, notes = io.BytesIO(rows[0][1]), json.loads(rows[0][2])
        return {name: np.load(archive, allow_pickle=False) for name in notes["arrays"]}, notes["facts"]

    def keys(self, prefix: str = "") -> list[str]:
        """The keys of the records that begin with `prefix`, newest first."""
        query = "SELECT key FROM records WHERE substr(key, 1, ?) = ? ORDER BY rowid DESC"
        with self._lock:
            return [key for (key,) in self._database.read(query, [len(prefix), prefix])]

    def _sound(self, table: str, query: str, parameters: list[Any]) -> list[Row]:
        """The rows whose checksums hold. SQLite itself does not notice a changed byte inside a value."""
        with self._lock:
            self.flush()
            sound, damaged = [], []
            for row in self._database.read(query, parameters):
                if _checksum(row[:-1]) == row[-1]:
                    sound.append(row)
                else:
                    damaged.append(row[:1])
            if damaged:
                self._database.warn(f"Some entries of {self._database.path} were damaged, and are made again.")
                self._database.write(f"DELETE FROM {table} WHERE key = ?", damaged)
            return sound


def point_bytes(point: Floats) -> bytes:
    """The identity of a point. Adding zero turns −0 into 0."""
    return bytes((np.asarray(point, _FLOAT) + 0.0).tobytes())


def _digest(content: bytes) -> bytes:
    return hashlib.blake2b(content, digest_size=16).digest()


def _checksum(row: Row) -> int:
    return zlib.crc32(b"|".join([cell if isinstance(cell, bytes) else str(cell).encode() for cell in row]))


def _outcome(row: Row, gradients: bool) -> Outcome:
    """The numbers are the value, any gradient, which is as long as the point, and then any details."""
    value, *rest = np.split(np.frombuffer(row[3], _FLOAT), [1, 1 + len(np.frombuffer(row[2], _FLOAT))])
    gradient, details = (each.copy() if gradients and len(each) else None for each in rest)
    return Outcome(float(value[0]), gradient, 0, tuple(json.loads(row[4])) if row[4] else (), details=details)
