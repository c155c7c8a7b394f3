"""Design cases: a TOML file that describes a rotor, engine, locomotive or linkage."""

from __future__ import annotations

import os
from collections.abc import Callable

from balancer.files.design.common import require
from balancer.files.design.engine import EngineCase, engine_case
from balancer.files.design.linkage import LinkageCase, fourbar_case, linkage_case, slider_crank_case
from balancer.files.design.locomotive import LocomotiveCase, locomotive_case
from balancer.files.design.rotor import RotorCase, rotor_case
from balancer.files.typed import Table, read_table

__all__ = [
    "Case",
    "EngineCase",
    "LinkageCase",
    "LocomotiveCase",
    "RotorCase",
    "read_rotor_masses",
    "solve_case",
]

Case = RotorCase | EngineCase | LocomotiveCase | LinkageCase

_KINDS: dict[str, Callable[[Table], Case]] = {
    "rotor": rotor_case,
    "engine": engine_case,
    "locomotive": locomotive_case,
    "fourbar": fourbar_case,
    "slider-crank": slider_crank_case,
    "linkage": linkage_case,
}


def solve_case(path: str | os.PathLike[str]) -> Case:
    """Read a case and work out what it asks for."""
    table = read_table(path)
    return _KINDS[_kind(table)](table)


def read_rotor_masses(path: str | os.PathLike[str]) -> list[tuple[float, float, float, float]]:
    """Mass, radius, z and angle of each mass in a rotor case, without its corrections."""
    table = read_table(path)
    if (kind := _kind(table)) != "rotor":
        raise table.error("kind", f'only a "rotor" case can be mounted on the rig, not "{kind}".')
    return [(mass.mass, mass.radius, mass.z, mass.angle) for mass in rotor_case(table).balance.masses]


def _kind(table: Table) -> str:
    table.allow("version", *table.values)  # a newer file may be of a kind that is not known yet
    require(table, "kind", f"one of: {', '.join(_KINDS)}")
    return table.choice("kind", list(_KINDS))
