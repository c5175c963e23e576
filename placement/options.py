"""How to search, as opposed to what to search for."""

from dataclasses import dataclass

from placement.errors import check_count, check_number
from placement.nodes import MAX_NODES


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of a placement. One that the chosen method has no use for is refused."""

    seed: int = 0
    time_limit: float | None = None  # seconds
    relay_budget: int | None = None  # new relays in all; those above the minimum go where they lengthen life
    effort: float = 1.0  # joint: a multiple of the default amount of work
    alpha: float = 5.0  # lsaa, nfwga: the weight of a sensor next to those already covered,
    beta: float = 1.0  # of any other uncovered sensor,
    gamma: float = 0.01  # and of a covered one
    shift_size: int = 2  # shift: the side of a cell, in diameters

    def __post_init__(self) -> None:
        check_count("seed", self.seed, 0, 2**63 - 1)
        check_count("shift_size", self.shift_size, 1, 8)
        for name in ("effort", "alpha", "beta"):
            check_number(name, getattr(self, name))
        check_number("gamma", self.gamma, zero=True)
        if self.time_limit is not None:
            check_number("time_limit", self.time_limit)
        if self.relay_budget is not None:
            check_count("relay_budget", self.relay_budget, 1, MAX_NODES)
