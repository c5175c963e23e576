"""The wall-clock limit on a placement."""

import math
import time

from placement.errors import NoPlanError


class Clock:
    """Counts down from a limit in seconds; None never runs out."""

    def __init__(self, limit: float | None = None, whole: "Clock | None" = None) -> None:
        self._whole = whole or self
        self._given_back = 0.0
        self._deadline = math.inf if limit is None else self._now() + limit

    def _now(self) -> float:
        return time.monotonic() - self._whole._given_back

    @property
    def left(self) -> float:
        now = self._now()
        return self._deadline - now if now < self._deadline else 0.0

    def part(self, share: float) -> "Clock":
        """A clock for one stage, which may use this share of the time that is left."""
        return Clock(self.left * share, self._whole)

    def extend(self, seconds: float) -> None:
        """Move the deadline of this clock and of all its parts."""
        self._whole._given_back += seconds

    def stop(self) -> None:
        self._deadline = -math.inf

    def check(self) -> None:
        """For methods that have no plan until they finish."""
        if not self.left:
            raise NoPlanError("the method did not finish within the time limit; raise it, or use joint")
