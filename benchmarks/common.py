"""What the benchmarks share. Each script runs the parts named on its command line, or all of them."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from placement import Plan, Problem, Rules
from wsnsim.engines import record
from wsnsim.scenario import Scenario

# Other people's files, which are not part of the project: see docs/benchmarks.md.
SHARED = Path(os.environ.get("WSNSIM_SHARED", Path(__file__).parents[2] / "shared"))


def standard_field(count: int, seed: int, side: float | None = None, **rules: Any) -> Problem:
    side = side or max(100, 10 * count**0.5)
    sensors = np.random.default_rng(seed).uniform(0, side, (count, 2))
    return Problem(sensors, Rules(10, 20, **rules), sinks=(side / 2, side / 2))


def simulate(plan: Plan, seed: int = 1, **tables: Any) -> dict[str, Any]:
    return record.simulate(plan, Scenario.model_validate({"field": {"plan": ""}, **tables}), seed).metrics


def main(*parts: Callable[[], None]) -> None:
    known = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"unknown part {', '.join(unknown)}; choose from {', '.join(known)}")
    for name in sys.argv[1:] or known:
        print(f"\n{name}: {known[name].__doc__}", flush=True)
        known[name]()
        sys.stdout.flush()
