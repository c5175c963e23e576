import networkx as nx
import pytest
from helpers import chain, diamond, near, plan_of, points, reached
from hypothesis import given, settings
from hypothesis import strategies as st

from placement import InputError, Nodes, Plan, Rules, validate


@settings(max_examples=200)
@given(points(1, 8), points(0, 14), points(1, 2), st.booleans(), st.sampled_from([(10, 20), (20, 15), (25, 25)]))
def test_agrees_with_removing_each_relay_in_turn(sensors, relays, sinks, sink_serves, ranges):
    plan = plan_of(sensors, relays, sinks, ranges, sink_serves_sensors=sink_serves)
    report, whole = validate(plan), reached(sensors, relays, sinks, plan.rules)
    lost = {
        f"R{i + 1}": sum(whole) - sum(reached(sensors, relays[:i] + relays[i + 1 :], sinks, plan.rules))
        for i in range(len(relays))
    }
    cover = [sum(near(sensor, hub, ranges[0]) for hub in relays + sinks * sink_serves) for sensor in sensors]
    assert report.critical_relays == {name: count for name, count in lost.items() if count}
    assert report.unreachable == tuple(f"S{i + 1}" for i, path in enumerate(whole) if not path)
    assert list(report.cover.values()) == cover
    assert report.valid == (all(whole) and all(cover))


def test_hops_and_degree():
    report = validate(chain(relays=3, sensors=2))
    assert (report.hops, report.max_hops, report.mean_degree) == ({"S1": 4, "S2": 4}, 4, 1)


@pytest.mark.parametrize(("excess", "valid"), [(0, True), (9e-10, True), (2e-9, False)])
def test_the_boundary_is_within_range(excess, valid):
    assert validate(plan_of([(0, 10 * (1 + excess))], [(0, 0)])).valid == valid
    assert validate(plan_of([(0, 20)], [(0, 20 * (1 + excess))])).valid == valid


def test_a_sensor_does_not_forward():
    assert validate(plan_of([(25, 0), (40, 0)], [(15, 0), (35, 0)], ranges=(10, 15))).unreachable == ("S2",)


def test_each_promise_is_held_against_the_plan():
    twins = [(30, 0)], [(20, 0), (20, 0)]
    assert validate(plan_of(*twins, survivable=True, cover=2)).same_spot == (("R1", "R2"),)
    assert validate(plan_of(*twins, survivable=True, cover=2)).valid
    assert validate(plan_of(*twins, cover=3)).uncovered == ("S1",)
    assert validate(plan_of(*twins, min_separation=1)).too_close == ("R1", "R2")
    assert not validate(plan_of([(30, 0)], [(20, 0)], survivable=True)).valid
    assert validate(plan_of([(90, 0)], [(85, 0)], cover_only=True)).valid


def test_the_graph_has_every_link():
    graph = diamond().graph()
    assert nx.utils.edges_equal(graph.edges, [("S1", "R1"), ("S1", "R2"), ("R1", "R2"), ("R1", "K1"), ("R2", "K1")])
    assert graph["R1"]["R2"]["length"] == 7
    assert graph.nodes["R1"] == {"kind": "relay", "x": 15, "y": 3}


@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf")])
def test_bad_ranges_are_refused_by_name(value):
    with pytest.raises(InputError, match="relay_range"):
        Rules(10, value)


def test_ids_are_not_shared():
    with pytest.raises(InputError, match="share 1"):
        Plan(Nodes.of((0, 0)), Nodes.of((0, 0)), Nodes.of((0, 0), "K"), Rules(1, 1))
