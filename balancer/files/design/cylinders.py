"""`[[cylinder]]` tables, whose sizes and masses default to the top-level ones."""

from __future__ import annotations

from balancer.design import Cylinder
from balancer.design.cylinder import check_rod, check_rod_cg
from balancer.files.design.common import or_unknown
from balancer.files.typed import Table
from balancer.units import ANGLE, LENGTH, MASS

SHARED_KEYS = (
    "crank",
    "rod",
    "offset",
    "bank",
    "reciprocating",
    "rotating",
    "rod_mass",
    "rod_cg",
    "crank_mass",
)


def read_cylinder(top: Table, entry: Table, default_rod: float | None = None) -> Cylinder:
    entry.allow("z", "angle", *SHARED_KEYS)

    def source(key: str) -> Table:
        return top if key in top and key not in entry else entry

    def mass(key: str, default: float | None = 0.0) -> float:
        return source(key).quantity(key, MASS, default, "not negative")

    crank = source("crank").quantity("crank", LENGTH, sign="positive")
    offset = source("offset").quantity("offset", LENGTH, 0.0)
    rod_mass = mass("rod_mass")
    if "rod_cg" in source("rod_cg") and "rod_mass" not in source("rod_mass"):
        raise source("rod_cg").error("rod_cg", "has no effect without rod_mass. Add that.", "missing_key")
    rod = source("rod").quantity("rod", LENGTH, None if rod_mass or offset else default_rod, "positive")
    rod_cg = source("rod_cg").quantity("rod_cg", LENGTH, None if rod_mass else 0.0)
    with source("rod").blame("rod"):
        check_rod(rod, crank, offset)
    with source("rod_cg").blame("rod_cg"):
        check_rod_cg(rod_cg, rod)
    return Cylinder(
        crank=crank,
        rod=rod,
        reciprocating=or_unknown(source("reciprocating"), "reciprocating", MASS, sign="not negative"),
        rotating=or_unknown(source("rotating"), "rotating", MASS, 0.0, "not negative"),
        z=or_unknown(entry, "z", LENGTH, 0.0),
        angle=or_unknown(entry, "angle", ANGLE, 0.0),
        bank=source("bank").quantity("bank", ANGLE, 0.0),
        offset=offset,
        rod_mass=rod_mass,
        rod_cg=rod_cg,
        crank_mass=mass("crank_mass"),
    )
