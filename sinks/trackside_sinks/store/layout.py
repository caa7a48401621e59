"""What lies where in a store, and how a file gets its name."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pyarrow as pa

from trackside_schemas.errors import StoreError
from trackside_schemas.files import atomic_write, make_folder
from trackside_schemas.recording import stable_id
from trackside_schemas.run import RunId

FORMAT_VERSION = 1
MARKER = "store.json"
CATALOG = "trackside.duckdb"
RESULTS = "results"
SAMPLES = "samples"
_IN_MEMORY_BYTES = 32 * 2**20
_HASH_DIGITS = 32
# Strict, so that "NAME copy.parquet" doubles no run, and a Mac's "._NAME.parquet" breaks no query.
FILE_PATTERN = f"[0-9]*-{'?' * _HASH_DIGITS}.parquet"


def session_key(rig: str, session: str) -> int:
    """Stands for the two names in paths, where they could be unsafe, and in joins, where they are slow."""
    return int(stable_id(rig, session)[:16], 16) >> 1


def samples_key(run_id: RunId, take: str) -> str:
    return f"{run_id.run}_{stable_id(*run_id, take)[:16]}"


def write_marker(root: Path) -> None:
    with atomic_write(root / MARKER) as file:
        file.write(json.dumps({"format": "trackside-store", "version": FORMAT_VERSION}).encode() + b"\n")


def check_marker(root: Path) -> None:
    """Raises StoreError unless `root` is a store that this release can read."""
    marker = root / MARKER
    if not marker.is_file():
        raise StoreError(
            f"there is no store in {root} (it has no {MARKER}); name one with --data DIR, "
            "or make one with `trackside demo`, `ingest` or `import`"
        )
    try:
        newer = (version := json.loads(marker.read_bytes())["version"]) > FORMAT_VERSION
    except (ValueError, LookupError, TypeError):
        raise StoreError(f"{marker} is damaged; restore it from a backup") from None
    if newer:
        raise StoreError(
            f"{root} is a store of format {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade Trackside"
        )


@contextmanager
def publishing(folder: Path, stem: str) -> Iterator[IO[bytes]]:
    """Yields a file that is kept durably, under a name that ends in its hash, if the block ends well."""
    make_folder(folder)
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, suffix=".tmp", prefix=".", dir=str(folder)) as draft:
        yield draft
        draft.seek(0)
        digest = hashlib.file_digest(draft, "sha256").hexdigest()
        draft.seek(0)
        with atomic_write(folder / f"{stem}-{digest[:_HASH_DIGITS]}.parquet") as file:
            shutil.copyfileobj(draft, file)


def check_hash(path: Path) -> None:
    """Raises StoreError unless the file is what its name says."""
    with reading(path), path.open("rb") as file:
        if not path.stem.endswith("-" + hashlib.file_digest(file, "sha256").hexdigest()[:_HASH_DIGITS]):
            raise StoreError(f"{path} does not match its hash; restore it from a backup")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns a failure to read a file of the store into a StoreError that names it."""
    try:
        yield
    except (OSError, ValueError, LookupError, pa.ArrowException) as error:
        reason = str(error).strip().partition("\n")[0]
        raise StoreError(f"{path} cannot be read ({reason}); `trackside verify` checks the store") from None


@contextmanager
def writing(root: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot write to the store in {root}: {error.strerror or error}") from None
