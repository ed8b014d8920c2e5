"""The store's SQLite file, and what happens when it cannot be used."""

import sqlite3
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from ...common.errors import InputError

FORMAT = 1
Row: TypeAlias = tuple[Any, ...]

# Another run holds the file for milliseconds at a time.
_LOCK_SECONDS = 15.0
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
# SQLite quotes a damaged schema in its message, which Python then fails to decode.
_ERRORS = (OSError, sqlite3.DatabaseError, UnicodeDecodeError)
# A rollback journal, SQLite's default, also works on the network drives of a cluster, where a write-ahead log does not.
_TABLES = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS solves (
    key BLOB PRIMARY KEY, task BLOB, point BLOB, numbers BLOB, warnings BLOB, with_gradients INTEGER, checksum INTEGER
);
CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, arrays BLOB, facts BLOB, checksum INTEGER);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Database:
    """Rows go to the file, or else to memory with a warning, so that a run always goes on. Reads see both."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._memory = sqlite3.connect(":memory:", check_same_thread=False)
        self._memory.executescript(_TABLES)
        self._file: sqlite3.Connection | None = None
        self._open()

    def read(self, query: str, parameters: Sequence[Any]) -> list[Row]:
        """The rows in memory, which are the newer, and then those in the file."""
        rows = self._memory.execute(query, parameters).fetchall()
        self._on_file(lambda file: rows.extend(file.execute(query, parameters).fetchall()))
        return rows

    def write(self, statement: str, rows: Sequence[Row]) -> None:
        """All the rows or none of them reach the file."""

        def commit(connection: sqlite3.Connection) -> None:
            with connection:
                connection.executemany(statement, rows)

        if not self._on_file(commit):
            commit(self._memory)

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _on_file(self, action: Callable[[sqlite3.Connection], None]) -> bool:
        for _ in ("this file", "its replacement"):
            if self._file is None:
                break
            try:
                action(self._file)
            except _ERRORS as error:
                if not self._replaced_after(error):
                    break
            else:
                return True
        return False

    def _open(self, *, may_replace: bool = True) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = sqlite3.connect(self.path, timeout=_LOCK_SECONDS, check_same_thread=False)
            self._file.text_factory = lambda text: text.decode(errors="replace")
            (version,) = self._file.execute("PRAGMA user_version").fetchone()
            if version <= 0:
                self._file.executescript(_TABLES)
        except _ERRORS as error:
            self.close()
            if may_replace:
                self._replaced_after(error)
            else:
                self._warn_unsaved(error)
            return
        if version > FORMAT:
            self.close()
            cause = f"a newer geobeta wrote it, in format {version}, and this one reads format {FORMAT}"
            raise InputError(self.path, "", f"{cause}; upgrade geobeta, or work in another folder")

    def _replaced_after(self, error: Exception) -> bool:
        """Set a damaged file aside and begin a new one. After any other error, only warn."""
        if getattr(error, "sqlite_errorcode", 0) & 0xFF not in _DAMAGE and not isinstance(error, UnicodeDecodeError):
            self._warn_unsaved(error)
            return False
        self.close()
        aside = self.path.with_name(f"{self.path.name}.damaged-{time.strftime('%Y%m%d-%H%M%S')}")
        try:
            # Another run may have moved it first.
            with suppress(FileNotFoundError):
                self.path.replace(aside)
        except OSError:
            self._warn_unsaved(error)
            return False
        self.warn(f"{self.path} was damaged ({error}). It is kept as {aside.name}, and its solves are made again.")
        self._open(may_replace=False)
        return True

    def _warn_unsaved(self, error: Exception) -> None:
        cause = getattr(error, "strerror", None) or error
        self.warn(f"Solves could not be saved in {self.path} ({cause}), so a later run will make them again.")
