"""An empty MLflow database. MLflow makes one by replaying all its migrations, so the first is kept to copy from.

Like `service`, this runs in MLflow's process, and imports nothing from the rest of geobeta.
"""

import hashlib
import uuid
from contextlib import suppress
from pathlib import Path

from .database import create_tables

# Beside the compiled modules, as the solvers' kernels are. Where that cannot be written, each database is made anew.
KEPT_IN = Path(__file__).parent / "__pycache__"
_DIGEST_BYTES = hashlib.sha256().digest_size


def write_blank(database: Path) -> None:
    """Write today's tables, with no experiment: MLflow adds its default one, for this folder, when it opens them."""
    from mlflow import __version__

    kept = KEPT_IN / f"blank.mlflow-{__version__}"
    if (content := _intact(kept)) is not None:
        database.write_bytes(content)
        return
    create_tables(database)
    content, partial = database.read_bytes(), kept.with_name(f"{uuid.uuid4().hex}.part")
    with suppress(OSError):
        try:
            KEPT_IN.mkdir(exist_ok=True)
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(kept)
        finally:
            partial.unlink(missing_ok=True)


def _intact(kept: Path) -> bytes | None:
    try:
        stored = kept.read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == digest else None
