"""One node's battery in the packet engine. It empties at the exact moment, busy or idle."""

import math
from array import array
from collections.abc import Callable

from simpy import Environment

from wsnsim.model.alarm import Alarm
from wsnsim.model.energy import BUSY, LEDGER


class Battery:
    """Activities are paid for as they begin, and run one after another.

    Half of what is left is an allowance that they may spend unchecked. An alarm rings before idling could
    take the other half. Only near the end does an activity cost more than three additions.
    """

    __slots__ = (
        "_alarm", "_allowance", "_booked_until", "_capacity", "_doomed", "_env", "_idle", "_idled", "_leak",
        "_on_empty", "_since", "_working", "ledger",
    )  # fmt: skip

    def __init__(
        self, env: Environment, horizon: float, capacity: float, idle: float, leak: float, on_empty: Callable[[], None]
    ) -> None:
        self.ledger = array("d", [0] * LEDGER)
        self._env, self._capacity, self._idle, self._leak, self._on_empty = env, capacity, idle, leak, on_empty
        self._alarm = Alarm(env, horizon, self._ring)
        self._idled = self._since = self._booked_until = 0.0
        self._working, self._doomed = True, False
        self._watch()

    def spend(self, state: int, joules: float, seconds: float) -> None:
        self._allowance -= joules
        if self._allowance < 0:
            return self._spend_with_care(state, joules, seconds)
        ledger = self.ledger
        ledger[state] += joules
        ledger[BUSY] += seconds

    def set_working(self, working: bool) -> None:
        """A failed node draws nothing, though its battery still leaks."""
        now = self._env.now
        self._idled += self._idle * self._working * (now - self._since)
        self._since, self._working = now, working
        if not self._doomed:
            self._watch()

    def _left(self, time: float) -> float:
        idled = self._idled + self._idle * (self._working * (time - self._since) - self.ledger[BUSY])
        return self._capacity - sum(self.ledger[:BUSY]) - idled - self._leak * time

    def _spend_with_care(self, state: int, joules: float, seconds: float) -> None:
        if self._doomed:
            return
        begin = max(self._env.now, self._booked_until)
        left, needed = max(self._left(begin), 0), joules + self._leak * seconds
        part = min(left / needed, 1) if needed else 1
        self.ledger[state] += part * joules
        self.ledger[BUSY] += part * seconds
        self._booked_until = begin + part * seconds
        if needed >= left * (1 - 1e-12):
            self._doomed, self._allowance = True, -math.inf
            self._alarm.set(self._booked_until)
        else:
            self._watch()

    def _watch(self) -> None:
        begin = max(self._env.now, self._booked_until)
        left, drain = max(self._left(begin), 0), self._idle * self._working + self._leak
        lasts = left / drain if drain else math.inf
        self._allowance = left / 2 if lasts > 1 else -1.0
        self._alarm.set(begin + (lasts / 2 if lasts > 1 else lasts))

    def _ring(self) -> None:
        if self._allowance >= 0:
            self._watch()
        else:
            self._doomed, self._allowance = True, -math.inf
            self._on_empty()
