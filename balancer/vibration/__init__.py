"""How hard a machine vibrates, why, and at which speeds it resonates."""

from balancer.vibration.diagnosis import Diagnosis, diagnose
from balancer.vibration.levels import ChannelLevels, Vibration, measure_vibration
from balancer.vibration.run_down import Resonance, RunDown, analyse_run_down
from balancer.vibration.sensors import Sensor, parse_sensor
from balancer.vibration.severity import severity_zone

__all__ = [
    "ChannelLevels",
    "Diagnosis",
    "Resonance",
    "RunDown",
    "Sensor",
    "Vibration",
    "analyse_run_down",
    "diagnose",
    "measure_vibration",
    "parse_sensor",
    "severity_zone",
]
