"""How far an arrangement of relays is from a plan, and the descent that brings it closer.

An arrangement asks for *ties*: a sensor's to its nearest relays, the backbone's links, and gaps between
relays. The penalty is the weighted sum of the squared amounts by which ties miss their limits.
"""

from typing import NamedTuple

import numpy as np

from placement.geometry import REACH
from placement.jit import inner
from placement.nodes import Flags, Floats, Ints

FAR = 1e30
SLACK = 0.45  # a tie this much within its limit is left out of a descent


class Scene(NamedTuple):
    """One window, in sensor ranges. `x` and `y` hold the relays, then the anchors, then the sensors.

    Anchors are fixed relays and sinks. Each belongs to a group, which counts as one node of the backbone;
    group 0 is the root.
    """

    x: Floats
    y: Floats
    weight: Floats
    first_anchor: int
    first_sensor: int
    demand: Ints
    group: Ints  # of each anchor
    solid: Flags  # anchors that relays must keep away from
    joined: Flags  # pairs of groups that are linked already
    required: Flags  # groups that must reach the root
    paths: int  # disjoint ones from each relay to the root: 0, 1 or 2
    link_range: float
    separation: float
    sites: Floats  # rows of x and y; none where relays may stand anywhere


class Ties(NamedTuple):
    """Pairs of points with a limit on their distance: at most that, or, if negative, at least."""

    a: Ints
    b: Ints
    limit: Floats
    strength: Floats
    tally: Ints  # how many ties there are, and the work done so far
    real: Floats  # scratch rows
    whole: Ints
    gaps: Floats  # squared distances between the backbone's nodes


def make_ties(scene: Scene) -> Ties:
    nodes = scene.first_anchor + len(scene.required)
    width = max(len(scene.x), nodes, scene.sites.shape[1])
    most = int(scene.demand.sum()) + 3 * nodes + scene.first_anchor * scene.first_sensor
    return Ties(
        a=np.empty(most, dtype=np.int64),
        b=np.empty(most, dtype=np.int64),
        limit=np.empty(most),
        strength=np.empty(most),
        tally=np.zeros(2, dtype=np.int64),
        real=np.zeros((7, width)),
        whole=np.zeros((5, width), dtype=np.int64),
        gaps=np.empty((nodes, nodes)),
    )


@inner
def tie_up(scene: Scene, ties: Ties, relays: int) -> float:
    """Choose the ties afresh for the first `relays` relays, and return the penalty."""
    ties.tally[0] = 0
    _tie_sensors(scene, ties, relays)
    if scene.paths:
        _tie_backbone(scene, ties, relays)
    if scene.separation:
        _tie_gaps(scene, ties, relays)
    penalty = 0.0
    for tie in range(ties.tally[0]):
        a, b = ties.a[tie], ties.b[tie]
        ties.strength[tie] = scene.weight[b] if b >= scene.first_sensor else max(scene.weight[a], scene.weight[b])
        penalty += ties.strength[tie] * miss(scene.x[a] - scene.x[b], scene.y[a] - scene.y[b], ties.limit[tie]) ** 2
    return penalty


@inner
def miss(dx: float, dy: float, limit: float) -> float:
    """By how much a tie is too long (positive) or too short (negative); 0 if it holds."""
    squared = dx * dx + dy * dy
    holds = squared <= (limit * REACH) ** 2 if limit > 0 else squared >= (limit / REACH) ** 2
    return 0.0 if holds else np.sqrt(squared) - abs(limit)


@inner
def _tie_sensors(scene: Scene, ties: Ties, relays: int) -> None:
    x, y, first, sensors = scene.x, scene.y, scene.first_sensor, len(scene.demand)
    sx, sy, demand = x[first:], y[first:], scene.demand
    best, passed, count = ties.real[0], ties.real[1], ties.tally[0]
    nearest = ties.whole[0]
    for sensor in range(sensors):
        passed[sensor] = -1.0
    rank, more = 0, sensors > 0
    while more:
        for sensor in range(sensors):
            best[sensor] = FAR
        for relay in range(relays):
            rx, ry, order = x[relay], y[relay], 1 + 1e-13 * relay  # no two relays are equally near
            for sensor in range(sensors):
                key = ((sx[sensor] - rx) ** 2 + (sy[sensor] - ry) ** 2 + 1e-9) * order
                closer = (key < best[sensor]) & (key > passed[sensor])
                best[sensor] = key if closer else best[sensor]
                nearest[sensor] = relay if closer else nearest[sensor]
        more = False
        for sensor in range(sensors):
            passed[sensor] = best[sensor]
            more |= demand[sensor] > rank + 1
            if demand[sensor] > rank and best[sensor] > (1 - SLACK) ** 2:
                ties.a[count], ties.b[count], ties.limit[count] = nearest[sensor], first + sensor, 1.0
                count += 1
        rank += 1
    ties.tally[0] = count
    ties.tally[1] += rank * sensors * (relays + 20) // 3


@inner
def _tie_gaps(scene: Scene, ties: Ties, relays: int) -> None:
    x, y, count, near = scene.x, scene.y, ties.tally[0], (scene.separation + SLACK) ** 2
    for a in range(relays):
        for b in range(a + 1, scene.first_sensor):
            if (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2 > near:
                continue
            if b < relays or (b >= scene.first_anchor and scene.solid[b - scene.first_anchor]):
                ties.a[count], ties.b[count], ties.limit[count] = a, b, -scene.separation
                count += 1
    ties.tally[0] = count
    ties.tally[1] += relays * scene.first_sensor


@inner
def _tie_backbone(scene: Scene, ties: Ties, relays: int) -> None:
    """Tie the shortest tree over the relays and the groups that are needed. Groups are numbered after relays."""
    x, y, gaps, groups = scene.x, scene.y, ties.gaps, len(scene.required)
    nodes = relays + groups
    for a in range(relays):
        for b in range(relays):
            gaps[a, b] = (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2
        for b in range(relays, nodes):
            gaps[a, b] = gaps[b, a] = FAR
        for anchor in range(scene.first_anchor, scene.first_sensor):
            b = relays + scene.group[anchor - scene.first_anchor]
            gaps[a, b] = gaps[b, a] = min(gaps[a, b], (x[a] - x[anchor]) ** 2 + (y[a] - y[anchor]) ** 2)
    for a in range(groups):
        for b in range(groups):
            gaps[relays + a, relays + b] = 0.0 if scene.joined[a, b] else FAR

    gap, order, parent, depth, needed = ties.real[0], ties.whole[0], ties.whole[1], ties.whole[2], ties.whole[3]
    for node in range(nodes):
        order[node], gap[node] = node, 2 * FAR
        needed[node] = node < relays or scene.required[node - relays]
    order[0], order[relays], depth[relays], parent[relays] = relays, 0, 0, relays
    for done in range(1, nodes):  # Prim; `order` lists the nodes in the tree, then the others
        last, pick, least = order[done - 1], done, 2 * FAR
        for at in range(done, nodes):
            node = order[at]
            closer = gaps[last, node] < gap[node]
            parent[node] = last if closer else parent[node]
            gap[node] = min(gaps[last, node], gap[node])
            pick = at if gap[node] < least else pick
            least = min(gap[node], least)
        order[done], order[pick] = order[pick], order[done]
        depth[order[done]] = depth[parent[order[done]]] + 1
    for at in range(nodes - 1, 0, -1):
        needed[parent[order[at]]] |= needed[order[at]]
    if scene.paths == 2:
        _tie_second_paths(scene, ties, relays)
    for at in range(1, nodes):
        if needed[order[at]]:
            _tie_link(scene, ties, relays, order[at], parent[order[at]])
    ties.tally[1] += 2 * nodes * nodes + relays * len(scene.group)


@inner
def _tie_second_paths(scene: Scene, ties: Ties, relays: int) -> None:
    """Add the shortest links that leave no cut vertex in the tree.

    A node stands for its edge towards the root. A link puts the edges on its cycle into one block. The
    root cannot fail, so its edges start in one block, and every needed edge has to end in that one.
    """
    gaps, nodes, root = ties.gaps, relays + len(scene.required), relays
    parent, depth, needed, block = ties.whole[1], ties.whole[2], ties.whole[3], ties.whole[4]
    for node in range(nodes):
        block[node] = root if parent[node] == root else node
    short = max(scene.link_range - SLACK, 0) ** 2
    for u in range(nodes):  # links that are surely short enough, in any order
        for v in range(u):
            if gaps[u, v] < short and block[u] != block[v] and _joins(parent, depth, block, u, v):
                _close_cycle(ties, nodes, u, v)
    while True:  # then the shortest that helps, each time
        a, b, least = root, root, FAR
        for u in range(nodes):
            if needed[u] and block[u] != block[root]:
                for v in range(nodes):
                    if gaps[u, v] < least and block[u] != block[v] and _joins(parent, depth, block, u, v):
                        a, b, least = u, v, gaps[u, v]
                ties.tally[1] += 2 * nodes
        if least == FAR:
            return
        _tie_link(scene, ties, relays, a, b)
        _close_cycle(ties, nodes, a, b)
        for end in (a, b):
            while not needed[end]:
                needed[end], end = True, parent[end]


@inner
def _close_cycle(ties: Ties, nodes: int, u: int, v: int) -> None:
    parent, depth, block = ties.whole[1], ties.whole[2], ties.whole[4]
    into = block[u] if depth[u] >= depth[v] else block[v]
    while u != v:
        if depth[u] < depth[v]:
            u, v = v, u
        old = block[u]
        if old != into:
            for node in range(nodes):
                block[node] = into if block[node] == old else block[node]
        u = parent[u]
    ties.tally[1] += 2 * nodes


@inner
def _joins(parent: Ints, depth: Ints, block: Ints, u: int, v: int) -> bool:
    """Whether the tree's path from u to v has edges of more than one block."""
    first = block[u] if depth[u] >= depth[v] else block[v]
    while u != v:
        if depth[u] < depth[v]:
            u, v = v, u
        if block[u] != first:
            return True
        u = parent[u]
    return False


@inner
def _tie_link(scene: Scene, ties: Ties, relays: int, u: int, v: int) -> None:
    a, b = min(u, v), max(u, v)
    if a >= relays or ties.gaps[a, b] < max(scene.link_range - SLACK, 0) ** 2:
        return
    if b >= relays:
        group, least = b - relays, FAR
        for anchor in range(scene.first_anchor, scene.first_sensor):
            squared = (scene.x[a] - scene.x[anchor]) ** 2 + (scene.y[a] - scene.y[anchor]) ** 2
            if scene.group[anchor - scene.first_anchor] == group and squared < least:
                b, least = anchor, squared
    count = ties.tally[0]
    ties.a[count], ties.b[count], ties.limit[count] = a, b, scene.link_range
    ties.tally[0] += 1


@inner
def descend(scene: Scene, ties: Ties, relays: int, rounds: int, margin: float) -> None:
    """Move the relays, with momentum, towards holding the present ties with `margin` to spare."""
    x, y, real = scene.x, scene.y, ties.real
    pull_x, pull_y, stiffness, speed_x, speed_y = real[0], real[1], real[2], real[3], real[4]
    for relay in range(relays):
        speed_x[relay] = speed_y[relay] = 0.0
    for _ in range(rounds):
        for relay in range(relays):
            pull_x[relay] = pull_y[relay] = stiffness[relay] = 0.0
        broken = 0
        for tie in range(ties.tally[0]):
            a, b, limit = ties.a[tie], ties.b[tie], ties.limit[tie]
            dx, dy = x[b] - x[a], y[b] - y[a]
            excess = miss(dx, dy, limit)
            if excess:
                if dx == 0 and dy == 0:
                    dx, dy = 1e-9 * np.cos(tie), 1e-9 * np.sin(tie)
                strength = ties.strength[tie]
                force = strength * (excess + np.copysign(margin, limit)) / np.sqrt(dx * dx + dy * dy)
                pull_x[a] += force * dx
                pull_y[a] += force * dy
                stiffness[a] += strength
                if b < relays:
                    pull_x[b] -= force * dx
                    pull_y[b] -= force * dy
                    stiffness[b] += strength
                broken += 1
        ties.tally[1] += 2 * ties.tally[0] + 8 * broken + 2 * relays
        if not broken:
            return
        for relay in range(relays):
            step = 0.8 / stiffness[relay] if stiffness[relay] else 0.0
            speed_x[relay] = 0.6 * speed_x[relay] + step * pull_x[relay]
            speed_y[relay] = 0.6 * speed_y[relay] + step * pull_y[relay]
            x[relay] += speed_x[relay]
            y[relay] += speed_y[relay]
