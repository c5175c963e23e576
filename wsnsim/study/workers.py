"""Where jobs run: on the local cores, or on a Dask cluster. A job carries its inputs, so no disk is shared."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from placement import InputError
from wsnsim import __version__

log = logging.getLogger(__name__)
Job = tuple[str, Callable[[], Any]]
# Takes jobs and their number, and yields each one's key and result as it finishes.
Workers = Callable[[Iterable[Job], int], Iterator[tuple[str, Any]]]


def _do(key: str, job: Callable[[], Any], version: str) -> tuple[str, Any]:
    if version != __version__:
        raise InputError(f"a worker has wsnsim {__version__}, not {version}; install the same version everywhere")
    return key, job()


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if jobs is not None and (jobs == 0 or not -1 <= jobs <= 1024):
        raise InputError(f"--jobs must be from 1 to 1024, not {jobs}; leave it out to use every core")
    if scheduler is None:
        yield partial(_locally, jobs or -1)
        return
    if jobs is not None:
        log.info("--jobs does not apply on a cluster: all of its workers are used.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; in a clone of wsnsim, run pip install ".[cluster]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: no Dask scheduler answers ({error}); check the address") from None
    with client:
        yield partial(_on_cluster, client)


def _locally(cores: int, jobs: Iterable[Job], count: int) -> Iterator[tuple[str, Any]]:
    from joblib import Parallel, delayed

    parallel = Parallel(cores if count > 1 else 1, return_as="generator_unordered", max_nbytes=None)
    return parallel(delayed(_do)(key, job, __version__) for key, job in jobs)


def _on_cluster(client: Any, jobs: Iterable[Job], count: int) -> Iterator[tuple[str, Any]]:
    """Inputs go into the tasks themselves. Scattered, as joblib's Dask backend has them, they die with a worker."""
    from distributed import as_completed

    waiting, running = iter(jobs), as_completed(loop=client.loop)
    while True:
        room = 4 * sum(client.nthreads().values()) + 16 - running.count()
        for key, job in islice(waiting, max(room, 0)):
            running.add(client.submit(partial(_do, key, job, __version__), key=f"wsnsim-{client.id}-{key}", pure=False))
        if running.is_empty():
            return
        for future in running.next_batch():
            yield future.result()
