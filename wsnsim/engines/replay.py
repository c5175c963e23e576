"""Snapshots of one run, for the figures and the report's map. Their number does not grow with its length."""

import base64
from typing import Any

import numpy as np
from simpy.events import ProcessGenerator

from wsnsim.engines.operation import Operation

EVEN_STEPS = 60
CHANGES = 60
WORKING, FAILED, EMPTY, CUT_OFF = range(4)


class Replay:
    """Snapshots at even steps, and after each of the first changes. States and routes are kept as differences."""

    def __init__(self, operation: Operation) -> None:
        self.operation, self._changes = operation, 0
        self.frames: list[dict[str, Any]] = []
        self._last = np.array([[WORKING], [-1]]).repeat(operation.network.size, axis=1)
        operation.on_change = self._changed
        operation.env.process(self._tick())

    def _tick(self) -> ProcessGenerator:
        env = self.operation.env
        for step in range(EVEN_STEPS):
            yield env.timeout(max(self.operation.duration * step / EVEN_STEPS - env.now, 0))
            self.snap()

    def _changed(self) -> None:
        self._changes += 1
        if self._changes <= CHANGES:
            self.snap()

    def snap(self) -> None:
        run, network = self.operation, self.operation.network
        drawn = run.energy().sum(axis=1)
        level = np.clip(1 - drawn / network.supply.capacity, 0, 1)
        state = np.where(run.up, np.where(run.service.connected, WORKING, CUT_OFF), FAILED)
        state[np.isfinite(run.emptied_at)] = EMPTY
        used = np.flatnonzero(run.routes.share)
        used = used[np.argsort(run.routes.share[used], kind="stable")]  # the main route is written last
        next_hop = np.full(network.size, -1)
        next_hop[network.sender[used]] = network.receiver[used]
        now = np.array([state, next_hop])
        changed, self._last = np.flatnonzero((now != self._last).any(axis=0)), now
        self.frames.append(
            {
                "time_s": float(run.env.now),
                "sensors_j": float(drawn[: network.sensors].sum()),
                "relays_j": float(drawn[network.sensors :].sum()),
                "hungriest_sensor_j": float(drawn[: network.sensors].max()),
                "hungriest_relay_j": float(drawn[network.sensors :].max()),
                "percent": base64.b64encode(np.round(100 * level).astype(np.uint8).tobytes()).decode(),
                "changes": np.column_stack([changed, *now[:, changed]]).ravel().tolist(),  # node, state, next hop
            }
        )
