"""A column of shaft angles, in degrees or raw counts, as radians that rise with the rotation."""

from __future__ import annotations

import math

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.recordings.columns import Columns
from drivers.recordings.names import RADIANS
from drivers.recordings.sheet import Column, Sheet
from drivers.spin import Floats

_COUNTS = "If it counts {} in a turn, give {{}}."


def shaft_angle(sheet: Sheet, column: Column, wanted: Columns) -> Floats:
    label = f"The angle, {sheet.label(column)},"
    if wanted.angle_counts:
        turn = wanted.angle_counts
    elif (unit := column.unit or "deg") in RADIANS:
        turn = math.tau / RADIANS[unit]
    else:
        raise DriverError(
            "bad_unit",
            f'{label} is in "{unit}", which is not a known unit of angle.',
            "Give the angle in deg, rad or rev.",
            Remedy("Or say how much of it makes a turn with {}.", "columns.angle_counts"),
        )
    values = _carried_on(column.values, turn, label)
    angle = values * (math.tau / turn) * (-1 if wanted.reverse else 1)
    advances = (np.diff(angle) + math.pi) % math.tau - math.pi
    if advances.sum() < -math.pi and np.mean(advances > 0) < 0.05:
        raise DriverError(
            "bad_angle",
            f"{label} {'rises' if wanted.reverse else 'falls'} as the shaft turns.",
            Remedy(
                "Leave out {}." if wanted.reverse else "If it counts against the rotation, give {}.",
                "columns.reverse",
            ),
        )
    return angle


def _carried_on(values: Floats, turn: float, label: str) -> Floats:
    """Past the end of a binary counter. Any other start from the beginning must be after whole turns."""
    steps = np.diff(values)
    if len(steps) < 8:
        return values
    usual = float(np.quantile(np.abs(steps), 0.75))
    extent, way = float(np.ptp(values)), np.sign(np.sign(steps).sum())
    wraps = (-way * steps > 0.6 * extent) & (np.abs(steps) > 2 * usual)
    if not wraps.any():
        return values
    moves = float(np.abs(steps[~wraps]).mean())
    span = float(np.median(np.abs(steps[wraps]))) + moves
    slack = 2 * usual + 0.01 * turn
    binary = 2.0 ** round(math.log2(span))
    is_binary = abs(span - binary) <= slack and extent < binary
    if is_binary and binary >= 2**16 and binary > 2 * turn and usual < turn / 4:
        return values + way * binary * np.concatenate(([0], np.cumsum(wraps)))
    if abs(span - turn * max(round(span / turn), 1)) <= min(slack, 0.1 * turn):
        return values
    likely = binary if is_binary and abs(span / binary - 1) < 0.02 else float(f"{span:.3g}")
    remedy = Remedy(_COUNTS.format(f"{likely:g}"), "columns.angle_counts", f"{likely:g}")
    raise DriverError(
        "bad_angle",
        f"{label} starts again after about {span:.5g}, but a turn is taken to be {turn:g}.",
        Remedy("If it is in radians, give {}.", "columns.angle_counts", f"{math.tau:.7g}")
        if abs(span / math.tau - 1) < 0.02
        else remedy,
    )
