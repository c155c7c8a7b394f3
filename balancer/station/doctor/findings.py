"""The outcome of one check."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from balancer.errors import Message, Refusal


class Status(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"
    SKIPPED = "skipped"  # it could not be checked, or does not apply to this rig


@dataclass(frozen=True)
class DoctorFinding:
    name: str
    status: Status
    seen: str
    remedy: str = ""
    channel: str | None = None

    @property
    def title(self) -> str:
        name = self.name.replace("_", " ")
        return f"{self.channel} {name}" if self.channel else name


Finding = DoctorFinding  # its first name, which programs may use


def refused(name: str, refusal: Refusal, channel: str | None = None) -> DoctorFinding:
    """A refusal's first sentence is the finding, and the rest says what to do."""
    message = Message(refusal.message)
    seen, stop, rest = message.seen.partition(". ")
    remedy = Message(rest, *message.remedies, cause=message.cause)
    return DoctorFinding(name, Status.FAILED, seen + stop.strip(), remedy, channel)


def graded(value: float, warns: float, fails: float) -> Status:
    return Status.FAILED if value > fails else Status.WARNING if value > warns else Status.OK
