"""Commissioning: what is plugged in, and whether the rig is fit to measure."""

from balancer.station.doctor.devices import Device, find_devices
from balancer.station.doctor.examination import examine
from balancer.station.doctor.findings import DoctorFinding, Finding, Status

__all__ = ["Device", "DoctorFinding", "Finding", "Status", "examine", "find_devices"]
