"""Balancing a rotor in its own bearings, by influence coefficients."""

from balancer.field.check import PlaneCheck, SensorCheck
from balancer.field.job import Coefficients, Job, Permissible, Run, Weight
from balancer.field.placing import Fitting, Placement, place
from balancer.field.solution import Alternative, Check, Correction, Solution, balance
from balancer.field.trial import suggest_trial

__all__ = [
    "Alternative",
    "Check",
    "Coefficients",
    "Correction",
    "Fitting",
    "Job",
    "Permissible",
    "Placement",
    "PlaneCheck",
    "Run",
    "SensorCheck",
    "Solution",
    "Weight",
    "balance",
    "place",
    "suggest_trial",
]
