"""Any planar linkage with one freedom, given in one assembled pose. Points are complex numbers, x + 1j y."""

from __future__ import annotations

import cmath
import difflib
import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from balancer.design import checks
from balancer.errors import BalancerError
from balancer.units import counted

GROUND = "ground"


@dataclass(frozen=True, kw_only=True)
class PlanarLink:
    """A rigid link on the named joints, with its centre of mass at `cg` in the pose.

    `inertia` is about that centre; None takes that of a slender bar between its farthest joints. With a
    `weight_radius` its counterweight is a compact mass that far from the pivot; without, a disc.
    """

    name: str
    joints: Sequence[str]
    mass: float
    cg: complex
    inertia: float | None = None
    weight_radius: float | None = None

    def __post_init__(self) -> None:
        checks.not_negative(mass=self.mass, inertia=self.inertia)
        checks.above_zero(weight_radius=self.weight_radius)
        checks.finite(cg=abs(self.cg))


@dataclass(frozen=True, kw_only=True)
class Slide:
    """A straight guide on the link `on`, at `angle` in the pose.

    In it runs either a `link`, which cannot turn in it, or a `joint`, as a pin does in a slot.
    """

    angle: float
    link: str | None = None
    joint: str | None = None
    on: str = GROUND

    def __post_init__(self) -> None:
        checks.finite(angle=self.angle)
        if (self.link is None) == (self.joint is None):
            raise BalancerError("bad_value", "A slide guides either a link or a joint.", "Name just one.")


@dataclass(frozen=True, kw_only=True)
class PlanarLinkage:
    """Links that name the same joint are pinned together there, and to the frame if it is in `ground`.

    The `input` link turns about its ground joint at `speed`. With a `swing` it rocks harmonically between
    those two angles, once for each turn at `speed`. Counterweights need no speed.
    """

    joints: Mapping[str, complex]
    ground: Sequence[str]
    links: Sequence[PlanarLink]
    input: str
    slides: Sequence[Slide] = ()
    speed: float | None = None
    swing: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        checks.count(self.links, "links", checks.MAX_LINKS)
        checks.above_zero(speed=self.speed)
        checks.finite(**{f"joint {name}": abs(point) for name, point in self.joints.items()})
        check_swing(self.swing)
        names = [link.name for link in self.links]
        for n, link in enumerate(self.links):
            check_link_name(link.name, names[:n])
            check_link(link, self.joints)
        check_joints_known(self.ground, self.joints)
        for slide in self.slides:
            check_slide(slide, self.links)
        check_input(self.input, self.links, self.ground)
        self._check_not_loose()

    def bodies_at(self, joint: str) -> list[str]:
        """The ground and the links that a joint holds together."""
        return [GROUND] * (joint in self.ground) + [link.name for link in self.links if joint in link.joints]

    def frame(self, link: PlanarLink) -> tuple[complex, complex]:
        """A link's origin and unit line of centres in the pose: from its first joint to its second.

        With only one joint the line is that of its slide.
        """
        points = [self.joints[joint] for joint in link.joints] or [link.cg]
        if len(points) > 1:
            return points[0], (points[1] - points[0]) / abs(points[1] - points[0])
        angle = next((slide.angle for slide in self.slides if link.name in (slide.link, slide.on)), 0.0)
        return points[0], cmath.rect(1, angle)

    def length(self, link: PlanarLink) -> float:
        """The greatest distance between two of a link's joints."""
        points = [self.joints[joint] for joint in link.joints]
        return max((abs(a - b) for a, b in itertools.combinations(points, 2)), default=0.0)

    def distances(self, preferred: Collection[str] = ()) -> dict[str, float]:
        """How many links lie between each joint and the ground, through pins alone; infinite if no path.

        A `preferred` link counts for little.
        """
        found = {joint: 0.0 if joint in self.ground else math.inf for joint in self.joints}
        for link in [*self.links] * len(self.links):
            nearest = min((found[joint] for joint in link.joints), default=math.inf)
            for joint in link.joints:
                found[joint] = min(found[joint], nearest + (1 / 32 if link.name in preferred else 1))
        return found

    @property
    def freedoms(self) -> int:
        """By Gruebler's count, which is too low where a link only repeats another."""
        return 3 * len(self.links) - 2 * self._pins - sum(2 if slide.link else 1 for slide in self.slides)

    def wrong_freedoms(self, cause: str, remedy: str) -> BalancerError:
        parts = [counted(len(self.links), "moving link"), counted(self._pins, "pin joint")]
        parts += [counted(len(self.slides), "slide")] if self.slides else []
        return BalancerError(
            "wrong_freedoms",
            f"The linkage has {self.freedoms} degrees of freedom, and needs 1: it has {', '.join(parts)}.",
            f"Check each link's joints and the ground's, and {remedy}.",
            cause=cause,
        )

    @property
    def _pins(self) -> int:
        return sum(max(len(self.bodies_at(joint)) - 1, 0) for joint in self.joints)

    def _check_not_loose(self) -> None:
        if self.freedoms > 1:
            slotted = {slide.joint for slide in self.slides}
            loose = [name for name in self.joints if len(self.bodies_at(name)) == 1 and name not in slotted]
            cause = f"Nothing is joined at {', '.join(loose)}." if loose else ""
            raise self.wrong_freedoms(cause, "add any missing link or slide")


def check_joints_known(names: Sequence[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise BalancerError("unknown_joint", f'The joint "{name}" is unknown.', _suggestion(name, known))


def check_links_known(names: Sequence[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise BalancerError("unknown_link", f'The link "{name}" is unknown.', _suggestion(name, known))


def _suggestion(name: str, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.7)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Use one of: {', '.join(known)}."


def check_link_name(name: str, taken: Collection[str]) -> None:
    if not name.strip() or name == GROUND or name in taken:
        raise BalancerError(
            "bad_value",
            f'The name "{name}" is empty or taken.',
            "Give each moving link a name of its own. The ground is not listed as a link.",
        )


def check_link(link: PlanarLink, joints: Mapping[str, complex]) -> None:
    if link.joints:
        checks.count(link.joints, "joints on one link", checks.MAX_LINKS)
    check_joints_known(link.joints, joints)
    spread = max((abs(joints[link.joints[0]] - point) for point in joints.values() if link.joints), default=0)
    for first, second in itertools.combinations(link.joints, 2):
        if abs(joints[first] - joints[second]) <= 1e-6 * spread:
            raise BalancerError(
                "zero_length",
                f'The link "{link.name}" has zero length between its joints {first} and {second}.',
                "Check their coordinates. Links that share one pin name the same joint.",
            )


def check_slide(slide: Slide, links: Sequence[PlanarLink]) -> None:
    joints = {link.name: link.joints for link in links}
    check_links_known([slide.on], [GROUND, *joints])
    if slide.link is not None:
        check_links_known([slide.link], joints)
    if slide.joint is not None:
        check_joints_known([slide.joint], dict.fromkeys(itertools.chain(*joints.values())))
    if slide.link == slide.on or slide.joint in joints.get(slide.on, ()):
        raise BalancerError(
            "bad_value", f'The link "{slide.on}" cannot slide on itself.', "Name the link that has the guide."
        )


def check_input(name: str, links: Sequence[PlanarLink], ground: Sequence[str]) -> None:
    joints = {link.name: link.joints for link in links}
    check_links_known([name], joints)
    if not set(joints[name]) & set(ground):
        raise BalancerError(
            "bad_value", f'The input "{name}" is not pinned to the ground.', "Name a crank or a rocker."
        )


def check_swing(swing: Sequence[float] | None) -> None:
    if swing is not None and not (len(swing) == 2 and 1e-6 < abs(swing[1] - swing[0]) < math.inf):
        raise BalancerError(
            "bad_value", "A swing is two different angles.", 'Give its ends, as in ["-30 deg", "45 deg"].'
        )
