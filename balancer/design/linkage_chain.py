"""A linkage made ready to compute with: its bodies, its constraints, and the stroke of its input."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from balancer.design.linkage_constraints import Constraints
from balancer.design.linkage_path import follow
from balancer.design.planar import GROUND, PlanarLink, PlanarLinkage
from balancer.design.spare_links import follow_with_spares, true_change_points
from balancer.errors import BalancerError
from calibration.values import Floats

SLACK = 5e-5  # of the linkage's size: about the play in its pins, and more than the rounding of a drawing
ASSUMED_SWING = 0.8  # of the way from lock to lock


@dataclass(frozen=True)
class Body:
    """Mass, m r and moment of inertia about a link's origin, in the link's frame, where they simply add."""

    mass: float = 0.0
    mr: complex = 0j
    inertia: float = 0.0

    def __add__(self, other: Body) -> Body:
        return Body(self.mass + other.mass, self.mr + other.mr, self.inertia + other.inertia)

    @classmethod
    def at(cls, centre: complex, mass: float, own_inertia: float) -> Body:
        return cls(mass, mass * centre, own_inertia + mass * abs(centre) ** 2)


class Chain:
    """Places are measured from the input's pivot. The input's angle is that of the line to its next joint.

    `joint_forces` names each force to report, as a signed sum of the forces at the contacts. `swing` is the
    given one, or for an input that locks an assumed one, or None for a crank that turns steadily.
    """

    def __init__(self, linkage: PlanarLinkage, slack: float = SLACK) -> None:
        self.linkage = linkage
        self.links = {link.name: link for link in linkage.links}
        self.index = {name: n for n, name in enumerate([*self.links, GROUND])}
        driver = self.links[linkage.input]
        pivot = next(joint for joint in driver.joints if joint in linkage.ground)
        self.pivot = linkage.joints[pivot]
        self._frames = {name: linkage.frame(link) for name, link in self.links.items()}
        self._frames[GROUND] = self.pivot, 1
        points = [linkage.joints[joint] for link in linkage.links for joint in link.joints]
        self.size = max(abs(point - self.pivot) for point in points) or abs(driver.cg - self.pivot) or 1.0
        self.bodies = {name: self._body(link) for name, link in self.links.items()}
        self.joint_forces: dict[str, dict[int, int]] = {}

        constraints, line = self._constraints(), self._frames[driver.name][1]
        arm = next((linkage.joints[joint] - self.pivot for joint in driver.joints if joint != pivot), line)
        self.pose_angle = cmath.phase(arm)
        datum = self.pose_angle - cmath.phase(line)
        trace = follow if linkage.freedoms == 1 else partial(follow_with_spares, linkage)
        self.path = trace(constraints, self._pose(constraints), 3 * self.index[driver.name] + 2, datum, slack)
        self.locks = None if self.path.turns else (float(self.path.angles[0]), float(self.path.angles[-1]))
        self.swing = self._swing()

    @property
    def turns(self) -> int:
        """Turns of the shaft in one cycle."""
        return 1 if self.swing else self.path.turns

    @cached_property
    def change_points(self) -> list[float]:
        """The input angles of those that the stroke passes."""
        angles = true_change_points(self.path)
        if not self.swing:
            return angles
        low, high = self.swing
        period = self.path.turns * math.tau or math.inf
        return [angle for angle in angles if (angle - low) % period <= high - low]

    def local(self, link: str, point: complex) -> complex:
        """A point of the pose, in a link's frame."""
        origin, line = self._frames[link]
        return (point - origin) / line

    def in_pose(self, link: str, point: complex) -> complex:
        origin, line = self._frames[link]
        return origin + point * line

    def depths(self) -> dict[str, float]:
        """How many links lie between each link and the ground, through pins alone."""
        distances = self.linkage.distances()
        return {
            name: min((distances[joint] for joint in link.joints), default=math.inf)
            for name, link in self.links.items()
        }

    def slide_points(self) -> list[tuple[str, complex]]:
        """For each slide, the link that runs in it and the point of the pose that does."""
        linkage = self.linkage
        return [
            (linkage.bodies_at(slide.joint)[-1], linkage.joints[slide.joint])
            if slide.joint is not None
            else (str(slide.link), self._frames[str(slide.link)][0])
            for slide in linkage.slides
        ]

    def _body(self, link: PlanarLink) -> Body:
        own = link.mass * self.linkage.length(link) ** 2 / 12 if link.inertia is None else link.inertia
        return Body.at(self.local(link.name, link.cg), link.mass, own)

    def _pins(self) -> list[tuple[str, str, complex]]:
        """Each pin's link farther from the ground, its nearer one and its place."""
        depths = self.depths() | {GROUND: -1}
        depths |= {slide.link: 0 for slide in self.linkage.slides if slide.link and slide.on == GROUND}
        pins: list[tuple[str, str, complex]] = []
        for joint, point in self.linkage.joints.items():
            bodies = sorted(self.linkage.bodies_at(joint), key=depths.__getitem__)
            numbers = range(len(pins), len(pins) + len(bodies) - 1)
            for number, name in zip(numbers, bodies[1:], strict=True):
                self._report(joint if len(bodies) == 2 else f"{joint} {name}", {number: 1})
                pins.append((name, bodies[0], point))
            if len(bodies) > 2 and bodies[0] != GROUND:
                self._report(f"{joint} {bodies[0]}", dict.fromkeys(numbers, -1))
        return pins

    def _report(self, name: str, contacts: dict[int, int]) -> None:
        while name in self.joint_forces:
            name += "'"
        self.joint_forces[name] = contacts

    def _constraints(self) -> Constraints:
        contacts = self._pins()
        pins = len(contacts)
        rows: list[tuple[int, complex, str]] = [(n, axis, GROUND) for n in range(pins) for axis in (1, 1j)]
        for slide, (runner, point) in zip(self.linkage.slides, self.slide_points(), strict=True):
            guide = f"{slide.link} guide" if slide.on == GROUND else f"{slide.link} on {slide.on}"
            self._report(guide if slide.link else f"{slide.joint} slot", {len(contacts): 1})
            rows.append(
                (len(contacts), cmath.rect(1, slide.angle) * 1j / self._frames[slide.on][1], slide.on)
            )
            contacts.append((runner, slide.on, point))
        aligned = [(slide.link, slide.on) for slide in self.linkage.slides if slide.link]
        links = np.array([[self.index[a], self.index[b]] for a, b, _ in contacts])
        points = np.array([[self.local(a, at), self.local(b, at)] for a, b, at in contacts], complex)
        points /= self.size
        reaches = np.array([np.abs(points[links == n]).max(initial=0) for n in range(len(self.links))])
        angles = {name: cmath.phase(line) for name, (_, line) in self._frames.items()}
        return Constraints(
            lengths=np.where(reaches > 1e-9, reaches, 1.0),
            links=links,
            points=points,
            pins=pins,
            contact=np.array([contact for contact, _, _ in rows]),
            normals=np.array([normal for _, normal, _ in rows], complex),
            carriers=np.array([self.index[carrier] for _, _, carrier in rows]),
            aligned=np.array([[self.index[a], self.index[b]] for a, b in aligned], int).reshape(-1, 2),
            aligned_at=np.array([angles[a] - angles[b] for a, b in aligned]),
        )

    def _pose(self, constraints: Constraints) -> Floats:
        origins, lines = np.array([self._frames[name] for name in self.links], complex).T
        origins = (origins - self.pivot) / self.size
        return np.column_stack([origins.real, origins.imag, np.angle(lines)]).ravel() * constraints.units

    def _swing(self) -> tuple[float, float] | None:
        given = self.linkage.swing
        if not self.locks:
            return None if given is None else (min(given), max(given))
        middle, half = sum(self.locks) / 2, (self.locks[1] - self.locks[0]) / 2
        if given is None:
            return middle - ASSUMED_SWING * half, middle + ASSUMED_SWING * half
        shift = math.tau * round((middle - sum(given) / 2) / math.tau)
        low, high = min(given) + shift, max(given) + shift
        if max(middle - low, high - middle) >= half - 1e-6:
            raise BalancerError(
                "cannot_turn",
                f"The {self.linkage.input} cannot swing {span(low - shift, high - shift)}: it can only move "
                f"{span(self.locks[0] - shift, self.locks[1] - shift)}, and at each end the linkage locks.",
                "Keep the swing between those angles, or change the lengths.",
                cause="Any farther, and it would have to come apart.",
            )
        return low, high


def span(low: float, high: float) -> str:
    """With their signs, so that it is plain which way round the range goes."""
    return f"from {math.degrees(low):.1f} to {math.degrees(high):.1f} deg"
