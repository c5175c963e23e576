"""How few relays, and how fast."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
from common import SHARED, main, standard_field

import wsnsim
from placement import Options, Problem, Rules, place
from wsnsim.study.layouts import LAYOUTS


def measure(label: str, problems: Iterable[Problem], method: str = "joint", limit: float | None = None) -> float:
    rows = []
    for problem in problems:
        if not rows:
            place(standard_field(10, 0), method, Options(time_limit=1))  # loads the kernels
        started = time.perf_counter()
        plan = place(problem, method, Options(time_limit=limit))
        rows.append((plan.new_relays, plan.solver.lower_bound, time.perf_counter() - started, plan.solver.optimal))
    relays, bound, seconds, optimal = np.array(rows, dtype=float).T
    print(
        f"  {label:<34} {relays.mean():9.2f} relays  bound {bound.mean():9.2f}  ratio {relays.sum() / bound.sum():.3f}"
        f"  proven {optimal.sum():.0f}/{len(rows)}  {seconds.mean():.3f} s, at most {seconds.max():.3f}",
        flush=True,
    )
    return float(relays.mean())


def _with_memory(label: str, problem: Problem, limit: float) -> None:
    measure(label, [problem], limit=limit)
    print(f"  {'':<34} peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB", flush=True)


def alone(label: str, problem: Problem, limit: float) -> None:
    """In a process of its own, so that the peak memory is this case's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(_with_memory, label, problem, limit).result()


def paper() -> None:
    """the paper's method, seeds 0 to 99"""
    measure("LSAA alone, n = 40", (standard_field(40, seed, cover_only=True) for seed in range(100)), "lsaa-rlsa")
    measure("whole pipeline, n = 100", (standard_field(100, seed) for seed in range(100)), "lsaa-rlsa")


def small() -> None:
    """default effort, seeds 0 to 19"""
    for count in (10, 40, 60, 100):
        for method in ("lsaa-rlsa", "joint"):
            measure(f"n = {count}, {method}", (standard_field(count, seed) for seed in range(20)), method)


def survivable() -> None:
    """n = 100, seeds 0 to 19"""
    double = (standard_field(100, seed, cover=2, cover_only=True) for seed in range(20))
    optimum = measure("optimal double cover", double, "exact-rlsa")
    for apart in (0, 3):
        fields = (standard_field(100, seed, survivable=True, min_separation=apart) for seed in range(20))
        print(f"  {measure(f'survivable, {apart} m apart', fields) / optimum:.3f} times the optimal double cover")


def large() -> None:
    """seed 1"""
    for count, limit in ((1_000, 30), (10_000, 120), (100_000, 300)):
        alone(f"n = {count:,}, limit {limit} s", standard_field(count, 1), limit)


def cover() -> None:
    """cover only, seed 1"""
    for count, limit in ((10_000, 30), (100_000, 60)):
        alone(f"n = {count:,}, limit {limit} s", standard_field(count, 1, cover_only=True), limit)


def dense() -> None:
    """5,000 sensors in 100 × 100 m, seed 1"""
    alone("limit 20 s", standard_field(5_000, 1, side=100), 20)


def shapes() -> None:
    """300 sensors that are not uniform, seeds 0 to 4"""
    for name, size in (("clustered", (400, 400)), ("corridor", (1000, 30)), ("grid", (200, 150))):
        drawn = (LAYOUTS[name](300, np.array(size), np.random.default_rng(seed)) for seed in range(5))
        problems = [Problem(sensors, Rules(10, 20)) for sensors in drawn][: 1 if name == "grid" else None]
        for method in ("lsaa-rlsa", "joint"):
            measure(f"{name}, {method}", problems, method)
        measure(f"{name}, survivable", (replace(each, rules=Rules(10, 20, survivable=True)) for each in problems))


def real() -> None:
    """published planar files, R = 2r, sink at the centre"""
    files = {"intel_lab_mote_locs.txt": 5, "iotlab_grenoble.csv": 2, "cooja_rpl_udp.csc": 25, "berlin52.tsp": 25}
    for name, reach in files.items():
        problem = wsnsim.read_problem(SHARED / "data" / name, Rules(reach, 2 * reach))
        for method in ("lsaa-rlsa", "joint"):
            measure(f"{name[:12]}, r = {reach}, {method}", [problem], method)


def first_run() -> None:
    """the whole command with an empty cache, then with a full one"""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/s.csv", standard_field(100, 0).sensors.xy, delimiter=",", header="x,y", comments="")
        for label in ("compiling", "compiled"):
            started, command = time.perf_counter(), [sys.executable, "-m", "wsnsim", "place", "s.csv", "-r10", "-R20"]
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            print(f"  {label}: {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    main(paper, small, survivable, large, cover, dense, shapes, real, first_run)
