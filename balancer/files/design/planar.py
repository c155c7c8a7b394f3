"""The joints, links and slides of a linkage that is given in one pose."""

from __future__ import annotations

from collections.abc import Mapping

from balancer.design import PlanarLink, PlanarLinkage, Slide, planar
from balancer.design.checks import MAX_LINKS
from balancer.files.design.common import at_least_one, optional, refuse_together, require
from balancer.files.typed import Table
from balancer.units import ANGLE, INERTIA, LENGTH, MASS

POSE_KEYS = ("joints", "ground", "input", "link", "slide")
LINK_KEYS = ("mass", "cg", "inertia", "gyration", "weight_radius")


def read_planar(table: Table, speed: float | None, swing: tuple[float, float] | None) -> PlanarLinkage:
    require(table, "joints", 'a [joints] table with a line for each, as in A = ["80 mm", "60 mm"]')
    places = table.table("joints")
    if len(places.values) > 5 * MAX_LINKS:
        raise table.error("joints", f"there are more than the limit of {5 * MAX_LINKS}.", "over_limit")
    joints = {name: _point(places, name) for name in places.values}
    require(table, "ground", 'the fixed joints, as in ground = ["O2", "O4"]')
    ground = read_names(table, "ground")
    with table.blame("ground"):
        planar.check_joints_known(ground, joints)
    links: list[PlanarLink] = []
    for entry in at_least_one(table, "link", MAX_LINKS):
        links.append(_link(entry, joints, [link.name for link in links]))
    slides = [_slide(entry, links) for entry in table.tables("slide", 2 * MAX_LINKS)]
    require(table, "input", f'the driven link, as in input = "{links[0].name}"')
    driven = table.text("input").strip()
    with table.blame("input"):
        planar.check_input(driven, links, ground)
    with table.blame("link"):
        return PlanarLinkage(
            joints=joints, ground=ground, links=links, input=driven, slides=slides, speed=speed, swing=swing
        )


def read_names(table: Table, key: str) -> list[str]:
    """A list of names, or one."""
    return (
        table.items(key, str.strip) if isinstance(table.values.get(key), list) else [table.text(key).strip()]
    )


def read_inertia(entry: Table, mass: float) -> float | None:
    refuse_together(entry, "gyration", "inertia")
    gyration = optional(entry, "gyration", LENGTH, "not negative")
    return optional(entry, "inertia", INERTIA, "not negative") if gyration is None else mass * gyration**2


def _point(table: Table, key: str) -> complex:
    coordinates = table.quantities(key, LENGTH)
    if len(coordinates) != 2:
        raise table.error(key, 'must be x and y, as in ["80 mm", "60 mm"].')
    return complex(*coordinates)


def _link(entry: Table, joints: Mapping[str, complex], taken: list[str]) -> PlanarLink:
    entry.allow("name", "joints", *LINK_KEYS)
    name = entry.text("name", f"link {len(taken) + 1}").strip()
    with entry.blame("name"):
        planar.check_link_name(name, taken)
    mass, names = entry.quantity("mass", MASS, sign="not negative"), read_names(entry, "joints")
    with entry.blame("joints"):
        planar.check_joints_known(names, joints)
    # A block on one pin has its centre there, unless the file says otherwise.
    at_pin = "cg" not in entry and names and (len(names) == 1 or not mass)
    link = PlanarLink(
        name=name,
        joints=names,
        mass=mass,
        cg=joints[names[0]] if at_pin else _point(entry, "cg"),
        inertia=read_inertia(entry, mass),
        weight_radius=optional(entry, "weight_radius", LENGTH),
    )
    with entry.blame("joints"):
        planar.check_link(link, joints)
    return link


def _slide(entry: Table, links: list[PlanarLink]) -> Slide:
    entry.allow("link", "joint", "on", "angle")
    link, joint = (entry.text(key).strip() if key in entry else None for key in ("link", "joint"))
    angle, on = entry.quantity("angle", ANGLE), entry.text("on", planar.GROUND).strip()
    with entry.blame("on"):
        planar.check_links_known([on], [planar.GROUND, *(each.name for each in links)])
    with entry.blame("link" if joint is None else "joint"):
        slide = Slide(angle=angle, link=link, joint=joint, on=on)
        planar.check_slide(slide, links)
    return slide
