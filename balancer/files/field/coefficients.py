"""The file that keeps a rotor's influence coefficients for a later one-run trim."""

from __future__ import annotations

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from balancer.errors import BalancerError, Message, Remedy
from balancer.field import Coefficients
from balancer.files.typed import read_text
from balancer.units import GRAM, MM, RPM
from calibration.values import Complexes
from drivers.storage import atomic_write

__all__ = ["SavedCoefficients", "load_coefficients", "save_coefficients"]

_FORMAT = "balancer field coefficients"
_VERSION = 1
_MAX_BYTES = 32 * 2**20


@dataclass(frozen=True, eq=False)
class SavedCoefficients:
    """Coefficients, and the set-up that they hold for. An empty tuple or None stands for not known."""

    coefficients: Coefficients
    opposite: bool = False
    sensors: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    radii: tuple[float | None, ...] = ()


def save_coefficients(saved: SavedCoefficients, path: str | os.PathLike[str]) -> None:
    """Write the file. Only a sound coefficients file that this release reads is ever replaced."""
    if Path(path).is_file():
        try:
            load_coefficients(path)
        except BalancerError as refusal:
            message = Message(refusal.message, "It was not overwritten: save under another name.")
            raise BalancerError("will_not_overwrite", message) from refusal
    covariance = saved.coefficients.covariance
    fields = {
        "format": _FORMAT,
        "version": _VERSION,
        "opposite": saved.opposite,
        "simulated": saved.coefficients.simulated,
        "sensors": saved.sensors,
        "units": saved.units,
        "radii_mm": [radius and radius / MM for radius in saved.radii],
        "rpm": [speed / RPM for speed in saved.coefficients.speeds],
        "influence_per_g": _pairs(saved.coefficients.influence * GRAM),
        "covariance_per_g2": None if covariance is None else _pairs(covariance * GRAM**2),
    }
    lines = ",\n".join(f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in fields.items())
    with atomic_write(path) as file:
        file.write(f"{{\n{lines}\n}}\n".encode())


def load_coefficients(path: str | os.PathLike[str]) -> SavedCoefficients:
    text = read_text(path, _MAX_BYTES)
    try:
        fields = json.loads(text)
        if fields["format"] != _FORMAT:
            raise ValueError("another format")
        if fields["version"] == _VERSION:
            return _from_fields(fields)
        if not fields["version"] > _VERSION:
            raise ValueError("no such version")
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError, BalancerError) as error:
        raise BalancerError(
            "damaged_file",
            f"{path} is damaged, or is not a file of field coefficients.",
            Remedy("Write one from a job with trial runs, with {}.", "save_coefficients"),
        ) from error
    raise BalancerError("newer_version", f"{path} is from a newer release. Upgrade balancer to read it.")


def _from_fields(fields: dict[str, Any]) -> SavedCoefficients:
    covariance = fields["covariance_per_g2"]
    coefficients = Coefficients(
        _complexes(fields["influence_per_g"]) / GRAM,
        None if covariance is None else _complexes(covariance) / GRAM**2,
        tuple(_positive(rpm) * RPM for rpm in fields["rpm"]),
        fields["simulated"],
    )
    saved = SavedCoefficients(
        coefficients,
        fields["opposite"],
        tuple(map(str, fields["sensors"])),
        tuple(map(str, fields["units"])),
        tuple(None if radius is None else _positive(radius) * MM for radius in fields["radii_mm"]),
    )
    sensors, planes = coefficients.influence.shape
    if not (
        isinstance(saved.opposite, bool)
        and isinstance(coefficients.simulated, bool)
        and {len(saved.sensors), len(saved.units)} <= {0, sensors}
        and len(saved.radii) in (0, planes)
    ):
        raise ValueError("the fields do not agree")
    return saved


def _positive(value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError("not above zero")
    return value


def _pairs(values: Complexes) -> list[Any]:
    return np.stack([values.real, values.imag], axis=-1).tolist()


def _complexes(pairs: Any) -> Complexes:
    values = np.array(pairs, dtype=np.float64)
    if not np.isfinite(values).all():
        raise ValueError("not a number")
    return values @ np.array([1, 1j])
