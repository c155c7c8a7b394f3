"""What a moving linkage does to its frame, its joints and its drive. Gravity and friction are left out.

Newton-Euler with Lagrange multipliers: with Q the forces and moments that give the links their motion,
`J^T multipliers = Q` gives the force at every contact and the input torque.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from balancer.design.linkage_chain import Body
from balancer.design.linkage_constraints import cross, dot
from balancer.design.linkage_motion import NODES, Motion
from calibration.values import Complexes, Floats

# From a force's values at the nodes round a change point to the coefficient of 1 / x in it.
_POLE = np.linalg.inv(NODES[:, None] ** np.arange(-1, len(NODES) - 1))[0]


@dataclass(frozen=True, eq=False)
class Cycle:
    """Loads at each shaft angle. `force`, and `moment` about the input's pivot, shake the frame.

    `pins` are the forces on the link farther from the ground. One that grows without bound at a change
    point is NaN close to it. `energy` is the kinetic energy.
    """

    force: Complexes
    moment: Floats
    torque: Floats
    pins: dict[str, Complexes]
    energy: Floats


def peak_of(values: ArrayLike) -> float:
    return float(np.abs(values).max())


def rms_of(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def cycle(motion: Motion, bodies: Mapping[str, Body], flywheels: Mapping[str, float] | None = None) -> Cycle:
    """The loads from these bodies on the named links, and from `flywheels` geared at -1 to them."""
    chain, links = motion.chain, len(motion.chain.links)
    parts = [bodies.get(name, Body()) for name in chain.index]
    mass, inertia = np.array([[part.mass, part.inertia] for part in parts]).T
    mr = np.array([part.mr for part in parts]) * motion.directions
    geared = np.array([(flywheels or {}).get(name, 0.0) for name in chain.index])
    alpha, speeds = motion.angular_accelerations, motion.speeds

    forces = mass * motion.accelerations + mr * (1j * alpha - speeds**2)
    moments = inertia * alpha + cross(mr, motion.accelerations)  # about each link's origin
    energy = mass * abs(motion.velocities) ** 2 / 2 + (inertia + geared) * speeds**2 / 2
    energy += dot(motion.velocities, 1j * speeds * mr)

    constraints = chain.path.constraints
    needed = np.stack([forces.real, forces.imag, (moments + geared * alpha) / chain.size], axis=-1)
    needed = needed[:, :links].reshape(len(forces), -1) / constraints.units
    multipliers = np.einsum("sij,si->sj", motion.inverse, needed)
    pushes = multipliers[:, : len(constraints.contact)] * motion.normals
    pins = {
        name: pushes @ np.array([signs.get(contact, 0) for contact in constraints.contact.tolist()])
        for name, signs in chain.joint_forces.items()
    }
    # Beside loads of this size, what is left of a sum is rounding.
    largest = max(peak_of(forces), peak_of(mr * speeds**2), peak_of(moments) / chain.size)
    floor = largest * (1e-6 if chain.path.change_points else 1e-11)

    def cleaned(values: Complexes | Floats, lever: float = 1.0) -> Complexes:
        values = motion.at_angles(values)
        return np.where(np.abs(values) > floor * lever, values, 0)

    def bounded(values: Complexes) -> Complexes:
        found = cleaned(values)
        found[motion.near[np.abs(motion.at_nodes(values) @ _POLE) > 0.01 * largest]] = np.nan
        return found

    shaking_moment = geared * alpha - moments - cross(motion.origins, forces)
    return Cycle(
        force=cleaned(-forces.sum(axis=1)),
        moment=cleaned(shaking_moment.sum(axis=1), chain.size).real,
        torque=cleaned(multipliers[:, -1] * chain.size, chain.size).real,
        pins={name: bounded(force) for name, force in pins.items()},
        energy=motion.at_angles(energy.sum(axis=1)),
    )
