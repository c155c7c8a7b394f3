"""The record of every job, in one SQLite file."""

from balancer.records.entries import Disturbance, JobRecord, JobStep, Stage, Status, Step, StepKind, Summary
from balancer.records.export import export_csv
from balancer.records.store import Evidence, Records, Selection

__all__ = [
    "Disturbance",
    "Evidence",
    "JobRecord",
    "JobStep",
    "Records",
    "Selection",
    "Stage",
    "Status",
    "Step",
    "StepKind",
    "Summary",
    "export_csv",
]
