"""Checking that a store is whole. It changes nothing, and can run beside the sink."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from trackside_schemas.errors import StoreError
from trackside_schemas.run import RunId
from trackside_sinks.store import database, locks
from trackside_sinks.store.layout import CATALOG, FILE_PATTERN, RESULTS, SAMPLES, check_hash
from trackside_sinks.store.samples import DATA_DIGITS
from trackside_sinks.store.snapshots import Snapshots

_UNSAMPLED = f"""
    SELECT DISTINCT rig, session, run FROM current_rows() ANTI JOIN (
        SELECT split(parse_filename(file), '-') AS parts FROM sample_names()
    ) ON samples_key = parts[1] AND left(data_hash, {DATA_DIGITS}) = parts[3]
    WHERE revision > 0 AND data_hash <> '{hashlib.sha256().hexdigest()}' ORDER BY ALL
"""
_UNJUDGED = """
    SELECT file FROM sample_names() ANTI JOIN current_rows()
        ON samples_key = split_part(parse_filename(file), '-', 1)
    WHERE contains(parse_filename(file), '-whole-') ORDER BY ALL
"""


def data_files(root: Path) -> list[Path]:
    """Every file that holds results or samples. The sink's own working files are not among them."""
    return sorted([*root.glob(f"{RESULTS}/{FILE_PATTERN}"), *root.glob(f"{SAMPLES}/*/{FILE_PATTERN}")])


def damage(path: Path) -> str | None:
    """What is wrong with a file. One that compaction has deleted since it was listed is no loss."""
    try:
        check_hash(path)
    except StoreError as error:
        return str(error) if path.exists() else None
    return None


def losses(root: Path) -> Iterator[str]:
    """Files that ought to be there and are not. The sink may still be writing the newest of them."""
    try:
        with database.connect(root, locks.reader(root), {}) as db, database.querying(root):
            for first, last in Snapshots(root / RESULTS).listing().gaps():
                yield f"{root / RESULTS} has lost generations {first} to {last}; restore them from a backup"
            for row in db.execute(_UNSAMPLED).fetchall():
                yield f"{RunId(*row)} has a verdict, but its samples are missing"
            for (file,) in db.execute(_UNJUDGED).fetchall():
                yield f"{file} holds samples, but their verdict is missing"
    except StoreError as error:
        yield str(error)
    if not (root / CATALOG).exists():
        yield f"{root / CATALOG} is missing; `trackside compact` writes it again"
