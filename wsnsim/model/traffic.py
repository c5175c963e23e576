"""When sensors take readings, as one stream in the order of time."""

from collections.abc import Iterator

import numpy as np

from wsnsim.model.chance import Purpose, stream
from wsnsim.scenario import Traffic

BATCH = 1024


def readings(traffic: Traffic, sensors: int, seed: int) -> Iterator[tuple[float, int]]:
    """The time and the sensor of every reading, for ever."""
    rng, start = stream(seed, Purpose.TRAFFIC), 0.0
    if traffic.pattern == "poisson":  # independent Poisson streams add up to one
        while True:
            times = start + rng.exponential(traffic.interval / sensors, BATCH).cumsum()
            yield from zip(times.tolist(), rng.integers(sensors, size=BATCH).tolist(), strict=True)
            start = times[-1]
    phase, rounds = rng.random(sensors), 1 + BATCH // sensors
    turns = np.argsort(phase, kind="stable")
    while True:
        times = (start + np.arange(rounds)[:, None] + phase[turns]).ravel() * traffic.interval
        yield from zip(times.tolist(), turns.tolist() * rounds, strict=True)
        start += rounds
