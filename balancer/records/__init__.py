"""The record of every job, in one SQLite file."""

from balancer.records.entries import JobRecord, Status, Step, StepKind, Summary
from balancer.records.export import export_csv
from balancer.records.store import Evidence, Records, Selection

__all__ = [
    "Evidence",
    "JobRecord",
    "Records",
    "Selection",
    "Status",
    "Step",
    "StepKind",
    "Summary",
    "export_csv",
]
