"""The frames on the air, and what a node makes of them.

Nothing is told to bystanders. A node works out what it hears only when it needs to know, so a frame costs
the same however many neighbours its sender has.
"""

from itertools import pairwise

from wsnsim.model.channel import Channel
from wsnsim.model.phy import LOCK_SINR, TURNAROUND

MAX_DEPTH = 4  # frames in a chain of "was it already locked on to another?"


class Frame:
    __slots__ = ("earlier", "end", "later", "sender", "start")

    def __init__(self, sender: int, start: float, end: float) -> None:
        self.sender, self.start, self.end = sender, start, end
        self.earlier: list[Frame] = []  # on the air when it starts, within the channel's horizon
        self.later: list[Frame] = []  # starting while it is on the air, likewise


class Medium:
    def __init__(self, channel: Channel) -> None:
        self.channel, self.power = channel, channel.power
        self.points, self.horizon = channel.points, channel.horizon
        self.frames: list[Frame] = []
        self.memory = 2 * TURNAROUND  # seconds for which a finished frame is kept

    def transmit(self, sender: int, start: float, seconds: float) -> Frame:
        """Announce a frame. All are announced one turnaround ahead, and so in the order of their starts."""
        frame, kept = Frame(sender, start, start + seconds), []
        for other in self.frames:
            if (
                other.end > start
                and other.sender != sender
                and abs(self.points[other.sender] - self.points[sender]) <= self.horizon
            ):
                frame.earlier.append(other)
                other.later.append(frame)
            if other.end > start - self.memory:
                kept.append(other)
            else:  # or a busy channel would chain its whole history together
                other.earlier = other.later = []
        kept.append(frame)
        self.frames = kept
        return frame

    def locks(self, node: int, listening_since: float, frame: Frame, depth: int = MAX_DEPTH) -> bool:
        """Whether a node takes to a frame: the first that is strong enough while it listens and is free."""
        if frame.start < listening_since or (signal := self.power(frame.sender, node)) <= LOCK_SINR:
            return False
        interference = 0.0
        for other in frame.earlier:
            interference += (power := self.power(other.sender, node))
            if power > LOCK_SINR and depth and self.locks(node, listening_since, other, depth - 1):
                return False
        return signal > LOCK_SINR * (1 + interference)

    def survival(self, node: int, frame: Frame) -> float:
        """The chance of no bit error, over each stretch in which the interference stays the same."""
        signal, others, worst = self.power(frame.sender, node), frame.earlier + frame.later, 1.0
        for other in others:
            worst += self.power(other.sender, node)
        if self.channel.survival(signal / worst, frame.end - frame.start) == 1:
            return 1.0
        edges = {edge for other in others for edge in (other.start, other.end) if frame.start < edge < frame.end}
        chance = 1.0
        for begin, end in pairwise([frame.start, *sorted(edges), frame.end]):
            interference = sum(self.power(other.sender, node) for other in others if other.start <= begin < other.end)
            chance *= self.channel.survival(signal / (1 + interference), end - begin)
        return chance

    def is_busy(self, node: int, listening_since: float, now: float, window: float) -> bool:
        """Whether the node is receiving, or measures too much power, now or within the window before."""
        total = 0.0
        for frame in self.frames:
            if frame.end > now - window and frame.start <= now and frame.sender != node:
                total += (power := self.power(frame.sender, node))
                if total >= self.channel.busy or (power > LOCK_SINR and self.locks(node, listening_since, frame)):
                    return True
        return False
