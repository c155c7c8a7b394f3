"""The support file: what someone far away needs to find a fault, and running its spins again."""

from balancer.station.support.packing import Packed, write_support_file
from balancer.station.support.replaying import Replay, replay_spins

__all__ = ["Packed", "Replay", "replay_spins", "write_support_file"]
