"""What a field job file asks of the rotor: a balance grade, or a reduction of its vibration."""

from __future__ import annotations

from typing import NamedTuple

from balancer.field import Job, Permissible
from balancer.files.typed import Table
from balancer.units import GRAM, LENGTH, MASS, MM, SPEED, parse_number
from balancer.verdicts.grade import Grade, parse_grade

KEYS = ("grade", "rotor_mass", "service_speed", "centre_of_mass", "reduction")


class StatedGrade(NamedTuple):
    permissible: Permissible | None = None
    warnings: tuple[str, ...] = ()  # why a grade that is stated has no limit in grams


def read_reduction(table: Table) -> float | None:
    if "reduction" not in table:
        return None
    text = table.text("reduction").strip()
    with table.blame("reduction"):
        percent = parse_number(text.removesuffix("%"))
    if not (text.endswith("%") and 0 < percent < 100):
        raise table.error("reduction", 'give a share between 0 and 100 %, as in "80 %".')
    return percent / 100


def read_grade(table: Table, planes: list[Table], radii: dict[int, float], job: Job) -> StatedGrade:
    """The corrections need no grade, so one that lacks a figure stops only a check run."""
    if "grade" not in table:
        # A guided job keeps rotor_mass for the size of its trials.
        idle = [key for key in ("service_speed", "centre_of_mass") if key in table]
        unused = (
            f'Only a grade makes use of {_listed(idle)}, and none is stated. Give one, as in grade = "G6.3".'
        )
        return StatedGrade(None, (unused,) if idle else ())
    text = table.text("grade")
    with table.blame("grade"):
        standard, number = parse_grade(text)
    mass = table.quantity("rotor_mass", MASS, 0.0, "positive")
    speed = table.quantity("service_speed", SPEED, max(job.speeds, default=0.0), "positive")
    used = [n for n, limit in enumerate(job.limits, 1) if limit]
    lacking = ["rotor_mass"] * (not mass) + ["service_speed"] * (not speed)
    lacking += [f"the radius of plane {n} under [[plane]]" for n in used if n not in radii]
    whole = ""
    if mass and speed:
        centre = table.quantity("centre_of_mass", LENGTH) if "centre_of_mass" in table else None
        grade = Grade(number, mass, speed, centre, standard=standard)
        if not lacking:
            shares = dict(zip(used, _shares(grade, [planes[n - 1] for n in used]), strict=True))
            masses = tuple(shares[n] / radii[n] if n in used else 0.0 for n in range(1, job.planes + 1))
            return StatedGrade(Permissible(str(grade), masses))
        whole = f" It allows {grade.permissible / (GRAM * MM):.3g} g mm in all."
    remedy = f"Give {_listed(lacking)}."
    if job.check:
        raise table.error("grade", f"the check run cannot be judged against it. {remedy}", "missing_key")
    return StatedGrade(
        None, (f"The rotor was not judged against {text}: no limit in grams is known.{whole} {remedy}",)
    )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _shares(grade: Grade, planes: list[Table]) -> tuple[float, ...]:
    """Even shares, unless the centre of mass is placed among two planes."""
    if len(planes) > 2:
        return (grade.permissible / len(planes),) * len(planes)
    if grade.centre is None or len(planes) == 1:
        return grade.shared_between(range(len(planes)))
    places = [plane.quantity("z", LENGTH) for plane in planes]
    if abs(places[0] - places[1]) < MM:
        raise planes[1].error("z", "the two planes are at one place. Correct it.")
    return grade.shared_between(places)
