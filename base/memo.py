"""Results that took seconds to work out, kept in the user's cache."""

import hashlib
import os
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import platformdirs

from presrbp.base.atomic import write_atomically
from presrbp.base.errors import UserError

Result = TypeVar("Result")

WORTH_KEEPING = 4.0
"""Seconds."""
KEEP_SECONDS = 30 * 24 * 3600


def cache_root() -> Path:
    """$PRESRBP_CACHE, or else the user's cache. Deleting it is always safe between runs."""
    return Path(os.environ.get("PRESRBP_CACHE") or platformdirs.user_cache_dir("presrbp")).absolute()


@cache
def _fingerprint(sources: Path) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources.rglob("*.py")))).digest()


def _keep(path: Path, result: object) -> None:
    content = pickle.dumps(result)
    write_atomically(path, hashlib.sha256(content).digest() + content)
    for other in path.parent.iterdir():
        if other.stat().st_mtime < time.time() - KEEP_SECONDS:
            other.unlink()


def remembered(sources: Path, inputs: str, work: Callable[[], Result]) -> Result:
    """`work()`, which must follow from `inputs` and the code in the folder `sources`.

    An entry that is damaged, or a cache that cannot be written, costs only time.
    """
    path = cache_root() / "results-1" / hashlib.sha256(_fingerprint(sources) + inputs.encode()).hexdigest()
    with suppress(Exception):  # Unpickling may raise anything, once a library has changed.
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            kept: Result = pickle.loads(stored[32:])
            return kept
    began = time.monotonic()
    result = work()
    if time.monotonic() - began >= WORTH_KEEPING:
        with suppress(OSError, UserError):
            _keep(path, result)
    return result
