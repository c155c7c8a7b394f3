"""A live rig and the order of its steps, for the command line and the screen alike."""

from balancer.station.following import Pointer, point_to
from balancer.station.measuring import Spun
from balancer.station.progress import Phase, Progress
from balancer.station.station import Measured, Station

__all__ = ["Measured", "Phase", "Pointer", "Progress", "Spun", "Station", "point_to"]
