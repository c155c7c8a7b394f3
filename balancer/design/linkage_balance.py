"""Force balance of any linkage, and complete moment balance of the fourbar (Berkof)."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from balancer.design import checks
from balancer.design.link_weights import LinkWeight as LinkWeight
from balancer.design.link_weights import Plate as Plate
from balancer.design.link_weights import Seat, seats_on, weighted
from balancer.design.linkage import Fourbar, Link, Linkage, chain_of
from balancer.design.linkage_chain import ASSUMED_SWING, Chain, span
from balancer.design.linkage_loads import Cycle, cycle
from balancer.design.linkage_motion import Motion, move, whole_cycle
from balancer.design.linkage_vectors import Modes
from balancer.design.pendulum import Pendulum, check_pendulum, pendulum_mass
from balancer.design.planar import PlanarLinkage, check_links_known
from balancer.design.weight_search import Priorities, Search
from balancer.errors import Message
from balancer.units import format_angle
from calibration.values import Floats


@dataclass(frozen=True)
class DriveFlywheel:
    """The greatest swing of kinetic energy in a cycle, and the inertia that holds the speed against it."""

    energy: float | None
    inertia: float


@dataclass(frozen=True, kw_only=True)
class LinkageBalance:
    """`rebuilt` is the linkage that takes the weights: the given one, unless its coupler was reshaped.

    `flywheels` are the inertias to gear at -1 to the named links. `cost` is a compromise's weighted mean
    of each rms load over its value before. `partial` says why no weights on these links cancel the force.
    """

    linkage: Linkage
    rebuilt: Linkage
    plate: Plate
    weights: tuple[LinkWeight, ...]
    pendulum: Pendulum | None = None
    flywheels: dict[str, float] = field(default_factory=dict)
    cost: float | None = None
    partial: str | None = None
    followed: Chain | None = field(default=None, repr=False, compare=False)  # saves following it again

    @cached_property
    def chain(self) -> Chain:
        """Of the rebuilt linkage, which moves as the given one does."""
        return self.followed or chain_of(self.rebuilt)

    @property
    def added_mass(self) -> float:
        """The mass of the counterweights."""
        return sum(weight.mass for weight in self.weights)

    @cached_property
    def mr_terms(self) -> dict[str, dict[str, complex]]:
        """For each weighted link, the m r that turn with it, by source. Force balance makes their sum 0."""
        chain, modes = self.chain, Modes.of_joints(self.chain)
        links = _carriers(modes, [weight.link for weight in self.weights])
        if len(links) < len(modes.lines):
            modes = _cycle_modes(chain)
        sources = [(name, name, body) for name, body in chain.bodies.items()]
        sources += [(f"{weight.link}'s weight", weight.link, weight.body) for weight in self.weights]
        shares = {name: modes.turning_with(links, {link: body}).tolist() for name, link, body in sources}
        found = {}
        for link in (weight.link for weight in self.weights if weight.link in links):
            terms = {name: share[links.index(link)] for name, share in shares.items()}
            own, added = terms.pop(link), terms.pop(f"{link}'s weight")
            found[link] = (
                {link: own} | {name: mr for name, mr in terms.items() if mr} | {"counterweight": added}
            )
        return found

    @cached_property
    def cycles(self) -> tuple[Cycle, Cycle]:
        """The loads before and after, at every tenth of a degree."""
        return self.loads(whole_cycle(self.chain))

    def motion(self, angles: Floats) -> Motion:
        return move(self.chain, angles)

    def loads(self, angles: Floats) -> tuple[Cycle, Cycle]:
        """The loads before and after at these shaft angles; for 1 rad/s if the linkage has no speed."""
        motion, bodies = self.motion(angles), self.chain.bodies
        given = self.linkage.bodies if isinstance(self.linkage, Fourbar) else bodies
        return cycle(motion, given), cycle(motion, weighted(bodies, self.weights), self.flywheels)

    def drive_flywheels(self, fluctuation: float) -> tuple[DriveFlywheel, DriveFlywheel]:
        """Before and after, for a speed whose range is this fraction of its mean: I = E / (k w^2)."""
        checks.above_zero(fluctuation=fluctuation)
        speed = self.linkage.speed
        swings = [float(np.ptp(loads.energy)) * bool(loads.torque.any()) for loads in self.cycles]
        before, after = (
            DriveFlywheel(energy if speed else None, energy / fluctuation / (speed or 1) ** 2)
            for energy in swings
        )
        return before, after

    @property
    def warnings(self) -> tuple[str, ...]:
        chain = self.chain
        found = [self.partial] if self.partial else []
        if chain.locks and chain.swing and not self.linkage.swing:
            found.append(
                Message(
                    f"The {chain.linkage.input} cannot turn fully: the linkage locks at "
                    f"{' and '.join(map(format_angle, chain.locks))}, and would have to come apart beyond. "
                    f"Loads are for an assumed swing {span(*chain.swing)}, {100 * ASSUMED_SWING:g} % of its "
                    "reach. Weights for complete balance hold for any swing.",
                    "Give the real swing, or check the lengths if it is meant to turn.",
                )
            )
        if self.linkage.speed and chain.linkage.freedoms < 1:
            found.append(
                Message(
                    "A link or guide only repeats another, so pin forces are shared as by equally stiff "
                    "joints. The shaking and the torque do not depend on that.",
                    "Allow for more at any one pin: play or an error of length shifts the load.",
                )
            )
        if self.linkage.speed and chain.change_points:
            pins = [
                pin for loads in self.cycles for pin, force in loads.pins.items() if np.isnan(force).any()
            ]
            if pins:
                found.append(
                    Message(
                        f"With rigid links the force at {', '.join(dict.fromkeys(pins))} has no bound at a "
                        "change point, so its peak is left out.",
                        "Carry the linkage through with a second one out of phase, or with gears.",
                        cause="Links in one line cannot pass a force across that line.",
                    )
                )
        return tuple(found)


def balance_force(
    linkage: Linkage, plate: Plate | None = None, links: Sequence[str] | None = None
) -> LinkageBalance:
    """Counterweights that hold the centre of mass still, or failing that leave the least rms shaking force.

    They go on `links`. By default those are the links pinned to the ground, and as few others as it takes.
    """
    chain, plate = chain_of(linkage), plate or default_plate(linkage)
    if links is not None:
        checks.count(links, "links to carry weights", checks.MAX_LINKS)
        check_links_known(links, chain.links)
    names = [name for name in chain.links if name in links] if links else _default_links(chain, plate)
    weights, partial = _complete(chain, names, plate), None
    if weights is None:
        seats = seats_on(chain, names, plate)
        weights = _cycle_modes(chain).weights(seats) or [seat.of_mr(0j) for seat in seats]
        if any(chain.depths()[name] for name in names):  # least squares does not count the weights' own mass
            weights = list(Search(chain, seats, weights, Priorities(force=1)).best()[0])
        partial = _why_partial(chain, names, plate)
    return LinkageBalance(
        linkage=linkage, rebuilt=linkage, plate=plate, weights=tuple(weights), partial=partial, followed=chain
    )


def balance_moment(
    fourbar: Fourbar, pendulum: Pendulum | None = None, plate: Plate | None = None
) -> LinkageBalance:
    """Cancel force and moment, with a coupler that is a physical pendulum or is replaced by `pendulum`.

    A coupler whose centre of mass is off its line of centres is made one by a compact weight.
    """
    rebuilt = replace(fourbar, coupler=pendulum.link(fourbar.coupler.length)) if pendulum else fourbar
    coupler, extra = rebuilt.coupler, []
    if abs(coupler.cg * math.sin(coupler.cg_angle)) > 1e-9 * coupler.length and coupler.mass:
        mass, centre = pendulum_mass(coupler)
        extra = [LinkWeight("coupler", mass, abs(centre), cmath.phase(centre) % math.tau, disc=False)]
        body = coupler.body + extra[0].body
        cg = body.mr.real / body.mass
        coupler = Link(coupler.length, body.mass, cg, inertia=body.inertia - body.mass * cg**2)
    check_pendulum(coupler)
    balanced = balance_force(replace(rebuilt, coupler=coupler), plate)
    flywheels = {}
    for weight in balanced.weights:
        link = rebuilt.links[weight.link]
        body = link.body + weight.body
        flywheels[weight.link] = body.inertia - link.length * body.mr.real
    return replace(
        balanced,
        linkage=fourbar,
        rebuilt=rebuilt,
        weights=(*balanced.weights, *extra),
        pendulum=pendulum,
        flywheels=flywheels,
        followed=None if extra else balanced.chain,
    )


def default_plate(linkage: Linkage) -> Plate:
    """A fifth of the input's length thick."""
    if not isinstance(linkage, PlanarLinkage):
        return Plate(linkage.crank.length / 5)
    lengths = {link.name: linkage.length(link) for link in linkage.links}
    return Plate((lengths[linkage.input] or max(lengths.values()) or 0.1) / 5)


def weight_of_mass(name: str, link: Link, mass: float, angle: float, plate: Plate) -> LinkWeight:
    return Seat(name, 0j, link.weight_radius, plate).of_mass(mass, angle)


def _cycle_modes(chain: Chain) -> Modes:
    return Modes.of_motion(move(chain, whole_cycle(chain, 360)))


def _nearest_first(chain: Chain, links: Sequence[str]) -> list[str]:
    return sorted(links, key=chain.depths().__getitem__)


def _carriers(modes: Modes, links: Sequence[str]) -> list[str]:
    """Those of these links that need a weight. Cranks that repeat each other share theirs."""
    chain, ordered = modes.chain, _nearest_first(modes.chain, links)
    needed, depths = modes.independent(ordered), chain.depths()
    return [name for name in ordered if name in needed or (chain.linkage.freedoms < 1 and not depths[name])]


def _complete(
    chain: Chain, links: Sequence[str], plate: Plate, by_motion: bool = True
) -> list[LinkWeight] | None:
    """Weights on these links that cancel the force, if any do. A link that is not needed gets none."""
    seats = seats_on(chain, links, plate)
    for make in (Modes.of_joints, _cycle_modes)[: 1 + by_motion]:
        modes = make(chain)
        used = _carriers(modes, links)
        weights = modes.weights(seats_on(chain, used, plate)) if used else []
        if weights is not None and modes.cancelled_by(weights):
            found = {weight.link: weight for weight in weights}
            return [found.get(seat.link) or seat.of_mr(0j) for seat in seats]
    return None


def _default_links(chain: Chain, plate: Plate) -> list[str]:
    """Of floating links that would serve alike, those that need the least added mass."""
    grounded = [name for name, depth in chain.depths().items() if not depth]
    if _complete(chain, grounded, plate):
        return grounded
    needed = Modes.of_joints(chain).independent(_nearest_first(chain, list(chain.links)))
    chosen = [name for name in chain.links if name in grounded or name in needed]

    def added_mass(links: Sequence[str]) -> float:
        weights = _complete(chain, links, plate, by_motion=False)
        return sum(weight.mass for weight in weights) if weights else math.inf

    least = added_mass(chosen)
    for place, spare in itertools.product(range(len(chosen)), chain.links):
        if chosen[place] not in grounded and spare not in chosen and least < math.inf:
            trial = [*chosen[:place], spare, *chosen[place + 1 :]]
            if (mass := added_mass(trial)) < least * (1 - 1e-9):
                chosen, least = trial, mass
    return [name for name in chain.links if name in chosen]


def _why_partial(chain: Chain, links: Sequence[str], plate: Plate) -> Message:
    given = "These weights are a partial balance."
    cut_off = [
        name for name, depth in chain.depths().items() if depth == math.inf and chain.bodies[name].mass
    ]
    enough = _default_links(chain, plate)
    if cut_off and not _complete(chain, enough, plate):
        return Message(
            "Full force balance is impossible.",
            f"{given} To cancel the rest, add a mass that moves the opposite way.",
            cause=f"Every path from {', '.join(cut_off)} to the ground passes a slide, and no counterweight "
            "on a link follows the travel along a slide.",
        )
    return Message(
        f"Full force balance is impossible with weights on {', '.join(links)} alone.",
        f"{given} For full balance put weights on {', '.join(enough)}.",
        cause="Part of the moving mass follows a link that turns in its own way and carries no weight.",
    )
