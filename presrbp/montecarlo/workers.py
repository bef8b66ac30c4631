"""Where chunks are decoded: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from presrbp.base.errors import UserError, require
from presrbp.base.threads import local_cores


class Workers(NamedTuple):
    executor: Executor
    capacity: Callable[[], int]
    """How many chunks should be under way."""


class _Here(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


def _follow_parent(lifeline: Connection) -> None:
    """End this worker when the parent closes the pipe, or is killed. Ctrl-C is the parent's to handle."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    executor = ProcessPoolExecutor(count, context, initializer=_follow_parent, initargs=(lifeline,))
    try:
        yield Workers(executor, lambda: 2 * count)
    except BrokenExecutor:
        raise UserError("a worker process died, perhaps out of memory; try fewer --workers") from None
    finally:
        held.close()
        executor.shutdown()
        lifeline.close()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        client = require("distributed", "cluster").Client(address, set_as_default=False)
    except UserError:
        raise
    except (OSError, ValueError, TypeError) as error:
        raise UserError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        # Asked anew each time, since workers may join a cluster in mid-run.
        yield Workers(client.get_executor(pure=False), lambda: 2 * max(sum(client.nthreads().values()), 1))


@contextmanager
def open_workers(count: int | None, scheduler: str | None) -> Iterator[Workers]:
    """`count` local processes (None: one per core), or the cluster at the address `scheduler`."""
    count = count or local_cores()
    if scheduler is None and count == 1:
        yield Workers(_Here(), lambda: 1)
        return
    with _processes(count) if scheduler is None else _cluster(scheduler) as workers:
        yield workers
