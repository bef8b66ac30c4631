"""How many processor cores a batch uses."""

import os
from typing import Any

from presrbp.base.errors import UserError


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_threads(threads: Any) -> int | None:
    """None means all."""
    if threads is not None and not (isinstance(threads, int) and threads >= 1):
        raise UserError(f"threads must be a whole number of at least 1, not {threads!r}")
    return threads
