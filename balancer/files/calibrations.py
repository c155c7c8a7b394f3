"""Calibration files, and the folder that keeps a machine's calibrations and adapters."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from balancer.errors import CALIBRATE, DAILY_CHECK, REFUSALS, BalancerError, Message, Refusal, Remedy
from balancer.files.folders import make_folder
from balancer.files.machine_tests import failed_check, machine_tests, note_calibrated, note_tests
from balancer.files.typed import read_text
from calibration import Adapter, Calibration, CalibrationError
from calibration.document import document, dump_adapters, dump_document, load_adapters
from drivers.storage import atomic_write

MAX_CALIBRATION_BYTES = 32 * 2**20
DUE_AFTER_DAYS = 90.0
DUE_AFTER_WHEELS = 100

T = TypeVar("T")


def load_calibration(path: str | os.PathLike[str]) -> Calibration:
    return _load(Path(path), Calibration.from_json)


def save_calibration(calibration: Calibration, path: str | os.PathLike[str]) -> None:
    check_replaceable(path)
    _write(Path(path), calibration.to_json())


def check_replaceable(path: str | os.PathLike[str]) -> None:
    """Only a sound calibration, or an empty file, is ever replaced."""
    target = Path(path)
    if target.is_file() and target.stat().st_size:
        try:
            load_calibration(target)
        except REFUSALS as refusal:
            raise BalancerError(
                "will_not_overwrite",
                f"{path} is not a calibration that this release can read, so it is left as it is. "
                f"Move it away, or choose another name. ({refusal.message})",
            ) from refusal


@dataclass(frozen=True)
class Stored:
    """One calibration in a store, or why it cannot be read."""

    number: int
    path: Path
    calibration: Calibration | None
    problem: Refusal | None = None


@dataclass(frozen=True)
class _Usage:
    wheels: int = 0
    failure: str | None = None  # what the last check found
    damage: str | None = None  # why the file cannot be read


class CalibrationStore:
    """One machine's calibrations, numbered from 1. The last is in use. None is ever changed or removed."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._adapters = self.folder / "adapters.json"
        self._usage = self.folder / "usage.json"

    def current(self) -> Calibration | None:
        numbers = self._numbers()
        if not numbers:
            return None
        try:
            return load_calibration(self._path(numbers[-1]))
        except REFUSALS as refusal:
            raise BalancerError(
                refusal.code,
                refusal.message,
                Remedy("Find an earlier one to restore with {}.", action="calibrate list"),
            ) from refusal

    def history(self) -> list[Stored]:
        """Every calibration, oldest first."""
        return [self._stored(number) for number in self._numbers()]

    def save(self, calibration: Calibration) -> Path:
        """Put a new calibration in use, and save the adapters that it measured."""
        adapters = (self.adapters() | calibration.adapters) if calibration.adapters else {}
        path = self._append(calibration)
        if adapters:
            self._write_adapters(adapters)
        self.note_check(None)
        note_calibrated(calibration.id)
        return path

    def restore(self, which: int | str) -> Calibration:
        """Put an earlier calibration back in use, as a new last entry. A failed test still stands."""
        calibration = self.find(which)
        for last in self.history()[-1:]:
            if failures := last.calibration and machine_tests(last.calibration.id).failures:
                note_tests(calibration.id, failures)
        self._append(calibration)
        return calibration

    def find(self, which: int | str) -> Calibration:
        """The calibration with this number or id."""
        for stored in self.history():
            if str(which) in (str(stored.number), stored.calibration and stored.calibration.id):
                return load_calibration(stored.path)
        raise BalancerError(
            "unknown_calibration",
            f"There is no calibration {which}.",
            Remedy("See those that are kept with {}.", action="calibrate list"),
        )

    def adapters(self) -> dict[str, Adapter]:
        saved = _load(self._adapters, load_adapters) if self._adapters.exists() else []
        return {adapter.name: adapter for adapter in saved}

    def adapter(self, name: str, calibration: Calibration | None = None) -> Adapter:
        """The saved adapter of this name, or else the one in `calibration`."""
        known = (calibration.adapters if calibration else {}) | self.adapters()
        if name not in known:
            saved = ", ".join(f'"{each}"' for each in known) or "none"
            raise BalancerError(
                "unknown_adapter",
                f'No adapter is saved as "{name}" (saved: {saved}).',
                Remedy("Measure it with {}.", action="calibrate adapter measure", value="NAME"),
            )
        return known[name]

    def save_adapter(self, adapter: Adapter) -> None:
        self._write_adapters(self.adapters() | {adapter.name: adapter})

    def remove_adapter(self, name: str) -> None:
        self.adapter(name)
        self._write_adapters({key: adapter for key, adapter in self.adapters().items() if key != name})

    @property
    def wheels(self) -> int:
        """Wheels balanced since the machine was last calibrated or passed its check."""
        return self._read_usage().wheels

    def count_wheel(self) -> None:
        usage = self._read_usage()
        self._write_usage(replace(usage, wheels=usage.wheels + 1))

    def note_check(self, failure: str | None) -> None:
        """A pass starts the wheel count again. A failure is repeated by `due` until one passes."""
        usage = self._read_usage()
        self._write_usage(replace(usage, wheels=usage.wheels if failure else 0, failure=failure))

    def due(
        self, days: float = DUE_AFTER_DAYS, wheels: int = DUE_AFTER_WHEELS, now: datetime | None = None
    ) -> tuple[str, ...]:
        """Reminders for the calibration in use; none when all is well."""
        if (calibration := self.current()) is None:
            return ()
        age = ((now or datetime.now(UTC)) - calibration.created).total_seconds() / 86400
        usage = self._read_usage()
        reminders = [f"Jobs are not being counted. {usage.damage}"] if usage.damage else []
        if usage.failure:
            reminders.append(failed_check(usage.failure))
        reminders += [each for each in machine_tests(calibration.id).warnings if each not in reminders]
        if age >= days:
            reminders.append(Message(f"The calibration is {age:.0f} days old and due.", CALIBRATE))
        if usage.wheels >= wheels:
            reminders.append(Message(f"{usage.wheels} jobs were begun since the last check.", DAILY_CHECK))
        return tuple(reminders)

    def _path(self, number: int) -> Path:
        return self.folder / f"calibration-{number:04d}.json"

    def _numbers(self) -> list[int]:
        names = (
            re.fullmatch(r"calibration-(\d{4,})\.json", path.name) for path in self.folder.glob("*.json")
        )
        return sorted(int(name[1]) for name in names if name)

    def _stored(self, number: int) -> Stored:
        path = self._path(number)
        try:
            return Stored(number, path, load_calibration(path))
        except REFUSALS as refusal:
            return Stored(number, path, None, refusal)

    def _append(self, calibration: Calibration) -> Path:
        path = self._path(max(self._numbers(), default=0) + 1)
        self._write(path, calibration.to_json())
        return path

    def _read_usage(self) -> _Usage:
        try:
            return _load(self._usage, _parse_usage) if self._usage.exists() else _Usage()
        except REFUSALS as refusal:  # a lost count must not stop the machine
            return _Usage(damage=f"{refusal.message} Deleting it starts the count again.")

    def _write_usage(self, usage: _Usage) -> None:
        if not usage.damage:
            fields = {"wheels": usage.wheels, "failure": usage.failure}
            self._write(self._usage, dump_document("wheel count", fields))

    def _write_adapters(self, adapters: dict[str, Adapter]) -> None:
        self._write(self._adapters, dump_adapters(list(adapters.values())))

    def _write(self, path: Path, text: str) -> None:
        make_folder(self.folder)
        _write(path, text)


def _parse_usage(text: str) -> _Usage:
    with document("wheel count", text) as body:
        return _Usage(int(body["wheels"]), body["failure"])


def _load(path: Path, parse: Callable[[str], T]) -> T:
    try:
        return parse(read_text(path, MAX_CALIBRATION_BYTES))
    except CalibrationError as error:
        raise BalancerError(error.code, Message(error.message).within(f"{path}: ")) from error


def _write(path: Path, text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode())
