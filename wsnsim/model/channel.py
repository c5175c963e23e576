"""How strongly one node hears another, and the link budget that follows."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from placement import InputError, Plan
from placement.nodes import TOLERANCE
from wsnsim.hardware import CHIPS
from wsnsim.model import phy
from wsnsim.model.chance import Purpose, stream
from wsnsim.scenario import Radio

_MASK = 2**64 - 1
_QUANTILE = NormalDist().inv_cdf


class Disk:
    """Perfect within the plan's ranges and silent beyond. Frames that overlap at a receiver are lost.

    Powers are multiples of the noise.
    """

    busy = audible = 10.0

    def __init__(self, plan: Plan, radio: Radio, seed: int) -> None:
        self.points, self.sensors, self.rules = (plan.xy @ [1, 1j]).tolist(), len(plan.sensors), plan.rules
        # No node hears both of two senders that are farther apart.
        self.horizon = 2 * max(plan.rules.sensor_range, plan.rules.relay_range) * (1 + 4 * TOLERANCE)

    def power(self, sender: int, receiver: int) -> float:
        reach = self.rules.sensor_range if sender < self.sensors else self.rules.relay_range
        if receiver < self.sensors:  # an acknowledgement reaches the sensor that it answers
            reach = max(reach, self.rules.sensor_range)
        return 1e3 * (abs(self.points[sender] - self.points[receiver]) <= reach * (1 + 2 * TOLERANCE))

    @staticmethod
    def survival(sinr: float, seconds: float) -> float:
        return float(sinr > 1)


class LogDistance:
    """Path loss with a fixed, symmetric shadowing for each pair of nodes. Powers are multiples of the noise."""

    survival = staticmethod(phy.survival)
    horizon = math.inf  # every frame adds to the interference

    def __init__(self, plan: Plan, radio: Radio, seed: int) -> None:
        self.points, self.sensors, self.radio = (plan.xy @ [1, 1j]).tolist(), len(plan.sensors), radio
        self.audible = phy.sensitivity_snr()
        self.busy = self.audible * phy.BUSY_MARGIN
        self.salt = int(stream(seed, Purpose.SHADOWING).integers(2**63))
        self.at_one_metre = [snr_db(radio, role, 1) for role in ("relay", "sensor")]
        self.power = lru_cache(maxsize=64 * len(self.points))(self._power)

    def _power(self, sender: int, receiver: int) -> float:
        distance = max(abs(self.points[sender] - self.points[receiver]), 1)
        level = self.at_one_metre[sender < self.sensors] - 10 * self.radio.path_loss_exponent * math.log10(distance)
        if self.radio.shadowing_db:
            # A hash of the pair (SplitMix64) stands in for a table that would grow with the nodes squared.
            bits = self.salt + (min(sender, receiver) << 32 | max(sender, receiver)) * 0x9E3779B97F4A7C15 & _MASK
            bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _MASK
            bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _MASK
            level += self.radio.shadowing_db * _QUANTILE(((bits >> 12) + 0.5) / 2**52)
        return 10 ** (level / 10)


Channel = Disk | LogDistance
CHANNELS: dict[str, type[Channel]] = {"disk": Disk, "log-distance": LogDistance}


def lone_success(power: float, seconds: float, channel: Channel | type[Channel]) -> float:
    """The chance that a frame gets through with nothing else on the air."""
    return channel.survival(power, seconds) if power > phy.LOCK_SINR else 0.0


def snr_db(radio: Radio, role: str, distance: float) -> float:
    """The mean signal over the noise, from a sender of this role."""
    chip = CHIPS.get(radio.model, CHIPS["cc2420"])
    noise = (radio.sensitivity_dbm or chip.sensitivity_dbm) - 10 * math.log10(phy.sensitivity_snr())
    loss = radio.reference_loss_db + 10 * radio.path_loss_exponent * math.log10(max(distance, 1))
    return radio.power_dbm(role) - loss - noise


@lru_cache(maxsize=256)
def reliable_range(radio: Radio, payload: int, role: str) -> float:
    """The distance at which a frame from this role and its acknowledgement both get through, at the first
    try and on average over the shadowing, with the chance `radio.link_reliability`."""
    louder_ack = radio.power_dbm("relay") - radio.power_dbm(role)
    levels = np.arange(-6, 8, 0.02) - min(louder_ack, 0)  # success goes from 0 to 1 within these
    success = np.array(
        [
            lone_success(10 ** (level / 10), phy.air_time(payload), LogDistance)
            * lone_success(10 ** ((level + louder_ack) / 10), phy.ACK_AIR, LogDistance)
            for level in levels
        ]
    )
    rises, middles = np.diff(success), (levels[1:] + levels[:-1]) / 2

    def surplus(mean: float) -> float:
        return float(rises @ ndtr((mean - middles) / max(radio.shadowing_db, 0.01))) - radio.link_reliability

    margin = snr_db(radio, role, 1)
    return (
        0.0
        if surplus(margin) < 0
        else 10 ** ((margin - brentq(surplus, -999, margin)) / (10 * radio.path_loss_exponent))
    )


def automatic_range(radio: Radio, payload: int, role: str) -> float:
    """The reliable range, rounded down to a centimetre."""
    if not (reach := reliable_range(radio, payload, role)):
        raise InputError(
            f'placement.{role}_range is "auto", but the radio misses link_reliability even at 1 m; '
            "raise tx_power_dbm or lower link_reliability"
        )
    return math.floor(reach * 100) / 100
