"""Two engines on SimPy, from one scenario and one model."""

from wsnsim.engines.flow import FlowEngine
from wsnsim.engines.operation import Operation
from wsnsim.engines.packet import PacketEngine

ENGINES: dict[str, type[Operation]] = {"packet": PacketEngine, "flow": FlowEngine}
