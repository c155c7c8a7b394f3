"""The last recorded job, when a program that does not have it in hand clears the rig for a procedure."""

from __future__ import annotations

from contextlib import suppress

from balancer.errors import REFUSALS
from balancer.records import Records
from balancer.station.calibrating_steps import Procedure, Result
from balancer.station.job import Job
from balancer.station.rotor_procedures import Indexing, ResidualTesting

_PATIENCE = 2.0  # seconds


def note_procedure(procedure: Procedure[Result]) -> None:
    """That job's weights may be on and its wheel long gone, so its plan is only doubted.

    A rotor of its own dimensions that is turned on the arbor has left the plan's angles behind.
    """
    if isinstance(procedure, ResidualTesting):  # which is part of the job
        return
    info, records = procedure.station.info, Records(patience=_PATIENCE)
    with suppress(*REFUSALS):  # with no records, or damaged ones, the machine must still be calibrated
        job = Job(record := records.load(), records)
        on_this_rig = (record.steps[-1].source, record.simulated) == (info.driver, info.simulated)
        if not on_this_rig or job.state.finished or record.voiding:
            return
        if (
            isinstance(procedure, Indexing)
            and record.wheel.pedestals
            and procedure.wheel.abc == record.wheel.abc
        ):
            job.note_machine_changed()
        else:
            job.resume(record)
            job.save()
