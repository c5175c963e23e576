"""Numba, with a cache that works from a read-only install and notices edits to the kernels it calls."""

import hashlib
import inspect
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from placement.clock import Clock

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger(__name__)
_SETTINGS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function when it is first called, and keep the result on disk if any folder allows."""
    # Numba's cache watches only the function's own file, so the files it borrows from go into its name.
    called = {inspect.getfile(f.py_func) for f in function.__globals__.values() if isinstance(f, Dispatcher)}
    if borrowed := sorted(called - {inspect.getfile(function)}):
        digest = hashlib.sha256(b"".join(Path(name).read_bytes() for name in borrowed))
        function.__qualname__ += "_" + digest.hexdigest()[:8]
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, _nrt=True, **_SETTINGS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, numba.njit(nogil=True, _nrt=True, **_SETTINGS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels may call, and that allocates nothing.

    Without reference counts on its arrays it runs faster, and without a wrapper for Python it compiles faster.
    """
    return cast(Function, numba.njit(_nrt=False, no_cpython_wrapper=True, **_SETTINGS)(function))


class _Compiling(event.Listener):
    def __init__(self, clock: Clock) -> None:
        self.clock, self.depth, self.since = clock, 0, 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.since:
            log.info("Compiling the search for this machine. It takes about 20 s, once.")
        if not self.depth:
            self.since = time.monotonic()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            self.clock.extend(time.monotonic() - self.since)


@contextmanager
def compiling_is_free(clock: Clock) -> Iterator[None]:
    """Say so if anything has to be compiled, and give the time back to the clock."""
    with event.install_listener("numba:compile", _Compiling(clock)):
        yield
