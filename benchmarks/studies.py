"""The flow engine, the study runner, and placing for a long life."""

import time
from itertools import product

import numpy as np
from common import main, simulate, standard_field

import wsnsim
from placement import Options, place

FAILING = {"relay_mttf": "2 y", "relay_mttr": "7 d"}
TEN_YEARS = {"engine": "flow", "duration": "10 y"}


def agreement() -> None:
    """flow against packet engine: 40 sensors, relays that fail and die, seeds 0 to 2; the largest gaps"""
    batteries = {"ideal": ("first-order", "0.3 J"), "csma": ("first-order", "0.5 J"), "lpl": ("cc2420", "200 J")}
    cases = [(mac, *batteries[mac]) for mac in batteries] + [("ideal", "cc2420", "9 kJ"), ("csma", "cc2420", "9 kJ")]
    for (mac, model, battery), channel in product(cases, ("disk", "log-distance")):
        gaps = []
        for seed in range(3):
            tables = {
                "radio": {"model": model, "mac": mac, "channel": channel, "reference_loss_db": 55, "shadowing_db": 2},
                "traffic": {"interval": "10 min"},
                "energy": {"relay_battery": battery},
                "failures": {"relay_mttf": "10 d", "relay_mttr": "3 h"},
            }
            plan = place(standard_field(40, seed), "lsaa-rlsa")
            packet, flow = (
                simulate(plan, seed, **tables, simulation={"engine": engine, "duration": "6 d"})
                for engine in ("packet", "flow")
            )
            gaps.append([flow[name] / packet[name] - 1 for name in ("first_death_s", "delivery_ratio", "availability")])
        death, delivery, availability = np.abs(gaps).max(axis=0)
        print(f"| {mac} | {model} | {channel} | {death:.2%} | {delivery:.2%} | {availability:.2%} |")


def flow() -> None:
    """ten years of failures and repairs, min-hop"""
    for count, runs in ((100, 20), (10_000, 1)):
        plan = place(standard_field(count, 1), options=Options(effort=0.1))
        seconds = [simulate(plan, seed, failures=FAILING, simulation=TEN_YEARS)["wall_s"] for seed in range(runs)]
        print(f"  {count:,} sensors, {len(plan.relays):,} relays: {np.mean(seconds):.3f} s a replication")


def workers() -> None:
    """one worker against two, by turns, on 100 replications at 1,000 sensors"""
    plan, seconds = place(standard_field(1_000, 1), "lsaa-rlsa"), {1: 0.0, 2: 0.0}
    study = {"traffic": {"interval": "5 min"}, "failures": FAILING, "simulation": TEN_YEARS | {"replications": 100}}
    for jobs in (1, 2, 2, 1):
        started = time.perf_counter()
        wsnsim.run(study, plan=plan, jobs=jobs)
        seconds[jobs] += time.perf_counter() - started
    print(f"  {seconds[1]:.1f} s against {seconds[2]:.1f} s: {seconds[1] / seconds[2]:.2f} times as fast")


def life() -> None:
    """a relay budget of lsaa-rlsa's count against lsaa-rlsa: n = 100, seeds 0 to 19, balanced, sensors on mains"""
    radios = {"first-order": {"model": "first-order", "mac": "ideal"}, "cc2420 with lpl": {"mac": "lpl"}}
    gains: dict[str, list[float]] = {name: [] for name in radios}
    shares = []
    for seed in range(20):
        theirs = place(problem := standard_field(100, seed), "lsaa-rlsa")
        ours = place(problem, options=Options(relay_budget=len(theirs.relays)))
        for name, radio in radios.items():
            tables = {"energy": {"sensor_battery": "mains", "relay_battery": "1 kJ"}, "routing": {"policy": "balanced"}}
            runs = [simulate(plan, radio=radio, **tables, simulation=TEN_YEARS) for plan in (ours, theirs)]
            gains[name].append(runs[0]["first_outage_s"] / runs[1]["first_outage_s"])
            shares += [run["first_death_s"] / run["lifetime_bound_s"] for run in runs]
    for name, gain in gains.items():
        mean = np.exp(np.mean(np.log(gain)))
        print(f"  {name}: first outage × {mean:.2f} (geometric mean; from {min(gain):.2f} to {max(gain):.2f})")
    print(f"  balanced reaches at least {min(shares):.2%} of the LP bound")


if __name__ == "__main__":
    main(agreement, flow, workers, life)
