"""What a machine has learnt of its brake and its gauge arm, kept beside its calibrations."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

from balancer.errors import BalancerError, Remedy
from balancer.files.folders import make_folder
from balancer.files.typed import read_text
from drivers.storage import atomic_write

T = TypeVar("T")

VERSION = 1
BRAKE_FILE, ARM_FILE = "brake.json", "arm.json"
CALIBRATE_ARM = Remedy("Calibrate the arm with {}.", action="calibrate arm")

_LESSONS_KEPT = 9


@dataclass(frozen=True)
class BrakeLesson:
    """Of one stop: the deceleration under the brake over that when freewheeling, and the lag in seconds."""

    ratio: float
    lag: float


@dataclass(frozen=True, kw_only=True)
class ArmCalibration:
    """z and the swing's angle, each as offset + slope * volts, for an arm of this `length` and `pivot`."""

    slide_offset: float
    slide_slope: float
    swing_offset: float
    swing_slope: float
    rest_slide: float  # volts
    rest_swing: float
    length: float
    pivot: float


def load_lessons(folder: Path) -> list[BrakeLesson]:
    def read(document: Any) -> list[BrakeLesson]:
        lessons = [BrakeLesson(**_figures(each)) for each in document["stops"]]
        if not all(each.ratio > 0 and 0 <= each.lag < 1 for each in lessons):
            raise ValueError("a stop is impossible")
        return lessons

    return _load(folder / BRAKE_FILE, read, "Delete it, and the brake is learnt again.") or []


def save_lessons(folder: Path, lessons: Sequence[BrakeLesson]) -> None:
    _save(folder / BRAKE_FILE, {"stops": [asdict(each) for each in lessons[-_LESSONS_KEPT:]]})


def load_arm(folder: Path) -> ArmCalibration | None:
    def read(document: Any) -> ArmCalibration:
        arm = ArmCalibration(**_figures(document["arm"]))
        if not (arm.slide_slope and arm.swing_slope and arm.length > 0 and arm.pivot > 0):
            raise ValueError("the arm is impossible")
        return arm

    return _load(folder / ARM_FILE, read, CALIBRATE_ARM)


def save_arm(folder: Path, arm: ArmCalibration) -> None:
    _save(folder / ARM_FILE, {"arm": asdict(arm)})


def _figures(named: Any) -> dict[str, float]:
    figures = {name: float(value) for name, value in named.items()}
    if not all(map(math.isfinite, figures.values())):
        raise ValueError("a figure is not finite")
    return figures


def _load(path: Path, read: Callable[[Any], T], remedy: Remedy | str) -> T | None:
    if not path.exists():
        return None
    try:
        document = json.loads(read_text(path))
        if document["version"] > VERSION:
            raise BalancerError("newer_version", f"{path} is from a newer release.", "Upgrade balancer.")
        return read(document)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        raise BalancerError("damaged_file", f"{path} is damaged ({str(error)[:80]}).", remedy) from error


def _save(path: Path, document: dict[str, Any]) -> None:
    make_folder(path.parent)
    with atomic_write(path) as file:
        file.write(json.dumps({"version": VERSION, **document}, indent=1).encode())
