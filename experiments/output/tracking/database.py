"""MLflow's database: made whole, upgraded only on a copy, and pointed at the artifacts beside it.

Like `service`, this runs in MLflow's process, and imports nothing from the rest of geobeta.
"""

import os
import re
import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

SQLITE = "sqlite:///"
# Long enough for another run to finish an upgrade.
_LOCK_SECONDS = 120
_ARTIFACTS = re.compile(r"(?P<root>(?:file:|/).*/mlruns)/(?P<folder>geobeta|\d+)")


class SchemaError(RuntimeError):
    """The database is not one that this MLflow can use as it is."""


def database_file(uri: str) -> Path | None:
    from sqlalchemy import make_url

    name = make_url(uri).database if uri.startswith(SQLITE) and "?" not in uri else None
    return Path(name).absolute() if name and name != ":memory:" else None


def uri_of(database: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=database.as_posix()).render_as_string()


def artifact_location(database: Path) -> str:
    """Beside the database, and not in the folder that happened to be the first to use it."""
    return (database.parent / "mlruns" / "geobeta").as_uri()


def is_made(database: Path) -> bool:
    return database.exists() and database.stat().st_size > 0


def create_tables(database: Path) -> None:
    """Run every migration that the file has not had."""
    from mlflow.store.db import utils
    from sqlalchemy import NullPool, create_engine

    utils._initialize_tables(create_engine(uri_of(database), poolclass=NullPool))


def install(draft: Path, database: Path) -> None:
    """Put a whole new database in place, unless another run has just done so."""
    database.parent.mkdir(parents=True, exist_ok=True)
    with _partial_file(database) as beside:
        shutil.copyfile(draft, beside)
        try:
            os.link(beside, database)
        except OSError:
            # Some file systems have no links.
            if not is_made(database):
                beside.replace(database)


def is_outdated(database: Path) -> bool:
    """Whether an older MLflow wrote it. Raises `SchemaError` if a newer one did, or another program."""
    with _connected(database) as connection:
        return _is_outdated(connection)


def check_server_schema(uri: str) -> None:
    """MLflow would upgrade an older database in place, and only a file can be copied first."""
    from sqlalchemy import create_engine, inspect

    if re.match(r"(sqlite|postgresql|mysql|mssql)[+:]", uri):
        with create_engine(uri).connect() as connection:
            if inspect(connection).has_table("alembic_version") and _is_older(
                connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
            ):
                raise SchemaError("an older MLflow wrote it; back it up, and then run `mlflow db upgrade` on it")


def upgraded_copy(database: Path, scratch: Path) -> Path:
    """A copy to read, in today's schema."""
    with _connected(database) as connection:
        return _upgraded_copy(connection, scratch)


def upgrade(database: Path, scratch: Path) -> Path | None:
    """Upgrade a copy and put it in place. Returns where the old one is kept, or None if another run was first."""
    with _connected(database) as connection:
        # The lock is held until the connection closes, so no run is recorded between the copy and the swap.
        connection.executescript("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; COMMIT")
        if not _is_outdated(connection):
            return None
        upgraded = _upgraded_copy(connection, scratch)
        names = (database.with_name(f"{database.name}.before-upgrade-{index}") for index in count(1))
        kept = next(name for name in names if not name.exists())
        with _partial_file(database) as beside:
            with _connected(beside) as copy:
                connection.backup(copy)
            shutil.copymode(database, beside)
            beside.replace(kept)
        # One SQLite transaction. Unlike a rename, it is safe while another program has the file open.
        with _connected(upgraded) as source:
            source.backup(connection)
    return kept


def relocate_artifacts(database: Path) -> None:
    """MLflow stores absolute paths. After the folder was moved or copied, point them at the `mlruns` beside it."""
    here = database.parent / "mlruns"
    with _connected(database) as connection:
        experiments = connection.execute("SELECT experiment_id, artifact_location FROM experiments").fetchall()
        for experiment, old in experiments:
            match = _ARTIFACTS.fullmatch(old or "")
            if not match or _local_path(match["root"]).resolve() == here.resolve():
                continue
            new = here / match["folder"]
            query = "SELECT run_uuid FROM runs WHERE experiment_id = ? AND artifact_uri = ? || run_uuid || '/artifacts'"
            runs = [run for (run,) in connection.execute(query, (experiment, f"{old}/"))]
            # An experiment that the user made may keep its artifacts elsewhere on purpose.
            if match["folder"] != "geobeta" and not any((new / run).exists() for run in runs):
                continue
            # Where the database was copied alone, earlier runs keep their files at the old place.
            moved = [run for run in runs if (new / run).exists() or not (_local_path(old) / run).exists()]
            connection.execute("BEGIN IMMEDIATE")
            change = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
            connection.execute(change, (new.as_uri(), experiment))
            rows = [((new / run / "artifacts").as_uri(), run) for run in moved]
            connection.executemany("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", rows)
            connection.execute("COMMIT")


def _local_path(location: str) -> Path:
    return Path(url2pathname(urlparse(location).path) if location.startswith("file:") else location)


def _connected(database: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(database, timeout=_LOCK_SECONDS, isolation_level=None))


@contextmanager
def _partial_file(database: Path) -> Iterator[Path]:
    beside = database.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield beside
    finally:
        beside.unlink(missing_ok=True)


def _is_outdated(connection: sqlite3.Connection) -> bool:
    tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if tables and not {"alembic_version", "experiments"} <= tables:
        raise SchemaError("it is not an MLflow database, and is left as it is; set MLFLOW_TRACKING_URI to another")
    row = connection.execute("SELECT version_num FROM alembic_version").fetchone() if tables else None
    return _is_older(row[0] if row else None)


def _is_older(revision: str | None) -> bool:
    import mlflow
    from alembic.script import ScriptDirectory
    from mlflow.store.db import utils

    migrations = ScriptDirectory.from_config(utils._get_alembic_config(""))
    if revision is not None and revision not in {each.revision for each in migrations.walk_revisions()}:
        raise SchemaError(
            f"a newer MLflow than this one ({mlflow.__version__}) wrote it, so it is left as it is; "
            "run `pip install --upgrade mlflow`, or set MLFLOW_TRACKING_URI to another database"
        )
    return revision != migrations.get_current_head()


def _upgraded_copy(connection: sqlite3.Connection, scratch: Path) -> Path:
    from mlflow import MlflowClient

    path = scratch / "upgraded.db"
    with _connected(path) as copy:
        connection.backup(copy)
    try:
        create_tables(path)
        MlflowClient(uri_of(path)).search_experiments(max_results=1)
    except Exception as error:
        raise SchemaError(
            "an older MLflow wrote it, and a copy could not be upgraded, so it is left as it is; "
            f"move it aside to start a new one ({error})"
        ) from None
    return path
