"""The gauge arm on the Balance page: its holds go to the job, and it leads back to the tape."""

from __future__ import annotations

from balancer.errors import REFUSALS
from balancer.gui.balance.flow import Flow
from balancer.station.job import Job
from balancer.station.job_gauging import Gauging, gauged_text


class ArmFollower:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._of: tuple[Job, object] | None = None
        self._gauging = Gauging(flow.job)

    def follow(self, heeded: bool) -> None:
        """Once a frame. What the arm does while the operator is elsewhere is not `heeded`."""
        flow, session = self._flow, self._flow.session
        if (arm := session.station.aids.arm) is None:
            return
        if self._of != (flow.job, arm):
            self._of, self._gauging = (flow.job, arm), Gauging(flow.job)
        if not heeded:
            self._gauging.ignore(arm.stroke)
            return
        try:
            if self._gauging.follow(arm.stroke, session.shop):
                session.say(gauged_text(flow.record, flow.job.units))
        except REFUSALS as refusal:
            session.failed.emit(refusal)

    def way_back(self, plane: int | None) -> str:
        """To the tape's plane: that whose place is at the mark, if there is one."""
        lead = self._flow.session.station.aids.arm and self._gauging.lead(plane)
        if not lead:
            return ""
        words = (
            f"{self._flow.record.wheel.label(lead.plane).capitalize()}: {lead.words(self._flow.job.units)}"
        )
        return f"✓ {words}" if lead.arrived else words
