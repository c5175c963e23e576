import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import FIRST_ORDER, chain, diamond, plan_of, run, standard_field

from placement import InputError, Options, place
from wsnsim.io.projection import local_map

LONG = {"engine": "flow", "duration": "200 y"}
MAINS = {"sensor_battery": "mains"}
DAY = 86400


@pytest.mark.parametrize("channel", ["disk", "log-distance"])
@pytest.mark.parametrize(
    ("mac", "model", "battery"),
    [
        ("ideal", "first-order", "0.2 J"),
        ("csma", "first-order", "0.3 J"),
        ("csma", "cc2420", "9 kJ"),
        ("lpl", "cc2420", "150 J"),
    ],
)
def test_the_engines_agree(mac, model, battery, channel):
    tables = {
        "radio": {"model": model, "mac": mac, "channel": channel, "reference_loss_db": 55, "shadowing_db": 1.5},
        "traffic": {"interval": "10 min"},
        "energy": {"relay_battery": battery},
        "failures": {"relay_mttf": "8 d", "relay_mttr": "3 h"},
    }
    plan = place(standard_field(20, 3), "lsaa-rlsa")
    packet, flow = (run(plan, **tables, simulation={"engine": each, "duration": "6 d"}) for each in ("packet", "flow"))
    exact = mac == "ideal" and channel == "disk"
    assert flow["first_death_s"] == pytest.approx(packet["first_death_s"], rel=0.005 if exact else 0.03)
    for name in ("delivery_ratio", "availability", "energy_j", "hops"):
        assert flow[name] == pytest.approx(packet[name], rel=0.03)
    assert flow["latency_mean_s"] == pytest.approx(packet["latency_mean_s"], rel=0.1)


def test_both_engines_see_the_same_failures():
    failures = {"relay_mttf": "2 h", "relay_mttr": "10 min", "weibull_shape": 2}
    packet, flow = (
        run(chain(3), detailed=True, failures=failures, simulation={"engine": each}) for each in ("packet", "flow")
    )
    assert packet.timeline == flow.timeline
    assert packet.metrics["relay_failures"] == flow.metrics["relay_failures"] > 20


@pytest.mark.parametrize(
    ("plan", "shape", "mean"),
    [(chain(3), None, 1 / 3), (diamond(), None, 1.5), (chain(4), 2, 0.5), (diamond(), 2, 2 - math.sqrt(0.5))],
)
def test_time_to_outage_in_series_and_in_parallel(plan, shape, mean):
    failures = {"relay_mttf": "1 d", "weibull_shape": shape}
    times = [run(plan, seed, energy=MAINS, failures=failures, simulation=LONG)["first_outage_s"] for seed in range(600)]
    assert np.mean(times) == pytest.approx(mean * DAY, abs=3.5 * np.std(times) / math.sqrt(600))


@pytest.mark.parametrize(("plan", "expected"), [(chain(3), 0.8**3), (diamond(), 1 - 0.2**2)])
def test_availability_in_series_and_in_parallel(plan, expected):
    failures = {"relay_mttf": "20 d", "relay_mttr": "5 d"}
    assert run(plan, energy=MAINS, failures=failures, simulation=LONG)["availability"] == pytest.approx(
        expected, abs=0.01
    )


def test_a_relays_failures_do_not_depend_on_the_others():
    def outage(plan):
        return run(plan, failures={"relay_mttf": "1 d"}, simulation=LONG, energy=MAINS)["first_outage_s"]

    assert outage(chain(1)) == outage(plan_of([(30, 0)], [(20, 0), (0, 15), (0, -15)]))


@pytest.mark.parametrize("engine", ["flow", "packet"])
def test_balanced_shares_the_load_of_two_equal_relays(engine):
    plan, per_packet = plan_of([(20, 0)] * 3, [(16, 3), (16, -3)]), 400 * (100e-9 + 10e-12 * (16**2 + 3**2))
    tables = {"radio": FIRST_ORDER, "energy": MAINS | {"relay_battery": "0.05 J"}, "simulation": {"engine": engine}}
    single, shared = (run(plan, routing={"policy": policy}, **tables) for policy in ("min-hop", "balanced"))
    assert single["first_death_s"] == pytest.approx(0.05 / per_packet * 20, rel=0.005)
    assert shared["first_death_s"] == pytest.approx(0.05 / per_packet * 40, rel=0.005)
    assert single["lifetime_bound_s"] == pytest.approx(0.05 / per_packet * 40)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_that_of_a_maximum_flow(seed):
    """With a negligible amplifier a relay's drain is its load, and the least load is found by bisection."""
    plan = place(standard_field(50, seed, cover=2), "lsaa-rlsa")

    def carries_all(load):
        graph = nx.DiGraph([((name, "in"), name, {"capacity": load}) for name in plan.relays.ids])
        graph.add_edges_from(("source", name, {"capacity": 1000}) for name in plan.sensors.ids)
        for a, b in plan.graph().to_directed().edges:
            if a != "sink" and b not in plan.sensors.ids:
                graph.add_edge(a, (b, "in"))
        return nx.maximum_flow_value(graph, "source", ("sink", "in")) == 50_000

    low, high = 0, 50_000
    while high - low > 1:
        low, high = (low, middle) if carries_all(middle := (low + high) // 2) else (middle, high)
    radio = FIRST_ORDER | {"free_space_pj": 1e-6, "multipath_pj": 1e-12}
    metrics = run(
        plan, radio=radio, energy=MAINS | {"relay_battery": "1 J"}, routing={"policy": "balanced"}, simulation=LONG
    )
    assert metrics["lifetime_bound_s"] == pytest.approx(60 / (high / 1000 * 400 * 100e-9), rel=1e-3)
    assert 0.99 <= metrics["first_death_s"] / metrics["lifetime_bound_s"] <= 1 + 1e-6


@pytest.mark.parametrize("mac", ["ideal", "csma", "lpl"])
@pytest.mark.parametrize("channel", ["disk", "log-distance"])
def test_no_policy_beats_the_bound(mac, channel):
    plan = place(standard_field(40, 1, cover=2), "lsaa-rlsa")
    tables = {"radio": {"mac": mac, "channel": channel, "reference_loss_db": 52}, "energy": {"relay_battery": "2xAA"}}
    runs = [run(plan, routing={"policy": each}, simulation=LONG, **tables) for each in ("min-hop", "etx", "balanced")]
    assert max(each["first_death_s"] for each in runs) <= runs[0]["lifetime_bound_s"] * (1 + 1e-6)


def test_a_budget_outlives_the_papers_plan_of_the_same_size():
    theirs = place(standard_field(100, 0), "lsaa-rlsa")
    ours = place(standard_field(100, 0), options=Options(relay_budget=len(theirs.relays)))
    tables = {"radio": FIRST_ORDER, "energy": MAINS | {"relay_battery": "1 J"}, "routing": {"policy": "balanced"}}
    ours, theirs = (run(plan, simulation=LONG, **tables)["first_outage_s"] for plan in (ours, theirs))
    assert ours > 2 * theirs


def test_an_area_falls_where_it_is_told_or_round_a_random_sensor():
    def failed(plan, seed=1, **area):
        record = run(plan, seed, True, failures={"area": [{"radius": 11, "at": 1, **area}]}, simulation=LONG)
        return tuple(record.nodes["failures"][2:4])

    plan = plan_of([(30, 0), (-30, 0)], [(20, 0), (-20, 0)])
    assert {failed(plan, seed) for seed in range(8)} == {(1, 0), (0, 1)}
    on_the_equator = replace(plan, crs=local_map((30, 0)))
    assert failed(on_the_equator, centre=[0, 30 - 20 / 111_320]) == (0, 1)
    with pytest.raises(InputError, match="latitude, longitude"):
        failed(on_the_equator, centre=[30, 0])
