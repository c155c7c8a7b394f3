"""What the daily check and the proving tests last showed of a calibration.

It is kept by the calibration's id, so it holds however that calibration is named, live or for recordings.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from balancer.errors import CALIBRATE, REFUSALS, Message, Remedy
from balancer.files.folders import data_folder, make_folder
from balancer.files.typed import read_text
from calibration.document import document, dump_document
from drivers.storage import atomic_write

DAILY = "daily"  # the other tests have the names of `calibration.proving.TESTS`
_KIND = "record of machine tests"


@dataclass(frozen=True)
class MachineTests:
    failures: Mapping[str, str] = field(default_factory=dict)  # what each test found, until it passes
    passed: datetime | None = None  # when the machine last passed its daily check or was calibrated
    damage: str | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [self.damage] if self.damage else []
        if daily := self.failures.get(DAILY):
            found.append(failed_check(daily))
        if proofs := [seen for test, seen in self.failures.items() if test != DAILY]:
            again = Remedy("Or put it right, and prove it with {}.", action="calibrate prove")
            found.append(Message(f"The machine failed its last proof. {' '.join(proofs)}", CALIBRATE, again))
        return tuple(found)


def failed_check(failure: str) -> str:
    return f"The machine failed its last check. {failure}"


def machine_tests(calibration_id: str) -> MachineTests:
    """A file that cannot be read may have held a failure, so that is a warning too."""
    path = _path(calibration_id)
    try:
        if not path.exists():
            return MachineTests()
        with document(_KIND, read_text(path)) as body:
            failures = {str(test): str(seen) for test, seen in dict(body["failures"]).items()}
            passed = None if body["passed"] is None else datetime.fromisoformat(body["passed"])
            return MachineTests(failures, passed and passed.astimezone(UTC))
    except (*REFUSALS, OSError):
        again = Remedy("Start it again with {}.", action="calibrate check")
        seen = f"It is not known whether the machine passed its last tests: {path} cannot be read."
        return MachineTests(damage=Message(seen, again))


def note_tests(calibration_id: str, outcomes: Mapping[str, str | None]) -> None:
    """For each test that was made, what it found wrong or None. A pass clears only its own test."""
    earlier = machine_tests(calibration_id)
    failures = {test: seen for test, seen in {**earlier.failures, **outcomes}.items() if seen}
    passed = DAILY in outcomes and DAILY not in failures
    _write(calibration_id, failures, datetime.now(UTC) if passed else earlier.passed)


def note_calibrated(calibration_id: str) -> None:
    """A simulated machine gives the same calibration again, and with it the same id."""
    if _path(calibration_id).exists():
        _write(calibration_id, {}, datetime.now(UTC))


def _write(calibration_id: str, failures: Mapping[str, str], passed: datetime | None) -> None:
    path = _path(calibration_id)
    text = dump_document(_KIND, {"failures": dict(failures), "passed": passed and passed.isoformat()})
    make_folder(path.parent)
    with atomic_write(path) as file:
        file.write(text.encode())


def _path(calibration_id: str) -> Path:
    return data_folder() / "machine-tests" / f"{calibration_id}.json"
