"""The file of a refused spin: an ordinary recording (.npz), with `cycle.json` beside its arrays.

That holds the refusal, and what the analysis was told of the spin. `station.trace` adds a rig's cycle.
"""

from __future__ import annotations

import io
import json
import logging
import zipfile
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from balancer.dsp import measure
from balancer.dsp.expectation import Expectation
from balancer.errors import REFUSALS, Refusal
from balancer.solver import CorrectionChange, Plane
from calibration import Calibration, Reading
from drivers import DriverError, Spin

VERSION = 1
CYCLE = "cycle.json"
MOST_BYTES = 2**27  # of a member, unpacked

_NOTE = "This spin was refused as "

_log = logging.getLogger(__name__)


def measure_or_keep(spin: Spin, expectation: Expectation | None = None) -> Reading:
    """`measure`, for a recording: if it is refused, a front end keeps its samples."""
    try:
        return measure(spin, expectation)
    except REFUSALS as refusal:
        log_refused_samples(spin, refusal, expectation)
        raise


def log_refused_samples(spin: Spin, refusal: Refusal, expectation: Expectation | None = None) -> None:
    """For samples that were measured with no cycle. A copy of a kept spin is not kept again."""
    kept = any(warning.startswith(_NOTE) for warning in spin.warnings)
    keep = not kept and 0 < spin.samples.nbytes < MOST_BYTES
    extra = {"refused_spin": partial(_dump_samples, spin, refusal, expectation)} if keep else {}
    _log.info("The samples were refused as %s.", refusal.code, extra=extra)


def _dump_samples(spin: Spin, refusal: Refusal, expectation: Expectation | None) -> bytes:
    # A reader's warnings may quote a file's header, and so somebody's name.
    return dump_refused(replace(spin, warnings=()), refusal, {"goal": dump_expectation(expectation)}, {})


def dump_refused(spin: Spin, refusal: Refusal, cycle: dict[str, Any], others: Mapping[str, Spin]) -> bytes:
    """`cycle` goes into `cycle.json`, and each of the `others` into a member of that name."""
    from drivers.recordings import spin_to_bytes

    note = f"{_NOTE}{refusal.code} when it was made. Fit no weight by it."
    buffer = io.BytesIO(spin_to_bytes(replace(spin, warnings=(*spin.warnings, note))))
    said = {
        "code": refusal.code,
        "message": str(refusal.message),
        "device_failed": isinstance(refusal, DriverError),
    }
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as file:
        file.writestr(
            CYCLE, json.dumps({"version": VERSION, "refusal": said, **cycle}, default=np.generic.item)
        )
        for name, other in others.items():
            file.writestr(name, spin_to_bytes(other))
    return buffer.getvalue()


def is_refused_spin(path: str) -> bool:
    try:
        if not Path(path).is_file():  # a pipe can be opened only once
            return False
        with zipfile.ZipFile(path) as file:
            return CYCLE in file.namelist()
    except Exception:  # reading it as a recording will say why
        return False


def dump_expectation(expectation: Expectation | None) -> dict[str, Any]:
    if expectation is None:
        return {}
    dumped: dict[str, Any] = {"expectation": figures_of(expectation)}
    if expectation.constant is not None:
        dumped["constant"] = [[value.real, value.imag] for value in expectation.constant]
    if isinstance(change := expectation.tolerance, CorrectionChange):
        dumped["calibration"] = json.loads(change.calibration.to_json())
        dumped["planes"] = [[plane.z, plane.radius] for plane in change.planes]
        dumped |= {"order": list(change.order), "tolerance": change.tolerance}
    return dumped


def load_expectation(dumped: dict[str, Any], channels: int) -> Expectation | None:
    """Raises `ValueError`, or whatever else the damage trips, if it does not suit that many channels."""
    if "expectation" not in dumped:
        return None
    constant = change = None
    if "constant" in dumped:
        constant = np.array([complex(*pair) for pair in dumped["constant"]]).reshape(channels)
    if "tolerance" in dumped:
        change = CorrectionChange(
            Calibration.from_json(json.dumps(dumped["calibration"])),
            [Plane(*place) for place in dumped["planes"]],
            [int(place) for place in dumped["order"]],
            float(dumped["tolerance"]),
        )
        if sorted(change.order) != list(range(channels)) or not change.tolerance > 0:
            raise ValueError("its channel order or tolerance is impossible")
    return Expectation(constant=constant, tolerance=change, **dumped["expectation"])


def figures_of(value: Any) -> dict[str, float]:
    """The fields of a dataclass that are plain numbers."""
    named = {each.name: getattr(value, each.name) for each in fields(value)}
    return {name: figure for name, figure in named.items() if isinstance(figure, int | float)}
