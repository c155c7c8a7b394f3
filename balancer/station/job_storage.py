"""How much of a job is in the records, and the raw spins that are still to go there."""

from __future__ import annotations

from dataclasses import replace

from balancer.errors import REFUSALS, BalancerError
from balancer.records import Evidence, JobRecord, Records
from balancer.station.job_state import MEASURE_AFRESH


class JobStorage:
    def __init__(self, record: JobRecord) -> None:
        self._evidence: dict[int, Evidence] = {}
        self._stored = record if record.number else None  # as last read or written

    def start(self, first: Evidence) -> None:
        """Another job begins, which will get a number of its own."""
        self._evidence, self._stored = {0: first}, None

    def add(self, position: int, evidence: Evidence) -> None:
        self._evidence[position] = evidence

    def has_evidence(self, records: Records | None, record: JobRecord, position: int) -> bool:
        return position in self._evidence or not (records is None or record.number is None)

    def evidence(self, records: Records | None, record: JobRecord, position: int) -> Evidence:
        if position in self._evidence:
            return self._evidence[position]
        if records is None or record.number is None:
            raise BalancerError("not_measured", "That spin of this job is not at hand.", MEASURE_AFRESH)
        return records.evidence(record.number, position)

    def save(self, records: Records, record: JobRecord) -> JobRecord:
        """The record with its number."""
        saved = len(self._stored.steps) if self._stored else 0
        number = records.save(record, {n: evidence for n, evidence in self._evidence.items() if n >= saved})
        self._stored = replace(record, number=number)
        return self._stored

    def newer(self, records: Records, record: JobRecord) -> JobRecord | None:
        """The stored job, if another program has spun it, voided or doubted it, or planned it again."""
        if self._stored is None or record.number is None:
            return None
        try:
            stored = records.load(record.number)
        except REFUSALS:
            return None  # the next save reports it
        return None if _substance(stored) == _substance(self._stored) else stored


def _substance(record: JobRecord) -> tuple[object, ...]:
    return (
        len(record.steps),
        record.disturbed,
        record.caveat,
        record.wheel,
        record.preferences,
        record.grade,
        record.wheel_mass,
        record.residual_tests,
        record.runout,
    )
