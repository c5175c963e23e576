"""A SimPy deadline that can be moved."""

import math
from collections.abc import Callable

from simpy import Environment, Event


class Alarm:
    """SimPy cannot take a timeout back, so a new one is queued only if it is sooner than all that wait."""

    __slots__ = ("_due", "_env", "_horizon", "_queued", "_ring")

    def __init__(self, env: Environment, horizon: float, ring: Callable[[], None]) -> None:
        self._env, self._horizon, self._ring = env, horizon, ring
        self._due = math.inf
        self._queued: list[float] = []  # the soonest last

    def set(self, due: float) -> None:
        self._due = due
        if due < (self._queued[-1] if self._queued else self._horizon):
            self._queued.append(due)
            self._env.timeout(max(due - self._env.now, 0)).callbacks.append(self._wake)

    def _wake(self, _: Event) -> None:
        if self._queued.pop() >= self._due:
            self._due = math.inf
            self._ring()
        else:
            self.set(self._due)
