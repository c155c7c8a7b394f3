"""A linkage's loads from three equations for each link, with its motion differentiated numerically."""

from dataclasses import dataclass

import numpy as np

from balancer.design import Fourbar
from tests.design.truth import STEPS, TURN, derivative


@dataclass
class Loads:
    force: np.ndarray
    moment: np.ndarray
    torque: np.ndarray
    pins: list


def cross(a, b):
    return (np.conj(a) * b).imag


def pieces(link, weight=None):
    """Mass, centre in the link's frame and inertia about that centre."""
    found = [(link.mass, link.cg * np.exp(1j * link.cg_angle), link.inertia)]
    if weight:
        own = weight.mass * weight.radius**2 / 2 if weight.disc else 0
        found.append((weight.mass, weight.radius * np.exp(1j * weight.angle), own))
    return found


def joints(linkage, crank_angles):
    pin = linkage.crank.length * np.exp(1j * crank_angles)
    if not isinstance(linkage, Fourbar):
        tilt = np.arcsin((linkage.offset - pin.imag) / linkage.rod.length)
        return pin, pin + linkage.rod.length * np.exp(1j * tilt)
    b, c, d = linkage.coupler.length, linkage.rocker.length, np.abs(linkage.ground - pin)
    at_pivot = np.arccos((c**2 + d**2 - b**2) / (2 * c * d))
    return pin, linkage.ground + c * np.exp(1j * (np.angle(pin - linkage.ground) - at_pivot))


def analyse(linkage, weights=(), flywheels=None, surge=0.0):
    """`surge` makes the crank's speed vary round the cycle. Gears are taken to pass pure torque."""
    fourbar = isinstance(linkage, Fourbar)
    on, flywheels = {weight.link: weight for weight in weights}, flywheels or {}
    a, b = joints(linkage, TURN + surge * np.sin(TURN))
    zero = np.zeros(STEPS, complex)
    end = zero + linkage.ground if fourbar else b
    lines = [(zero, a), (a, b), (end, b) if fourbar else (b, b + 1)]
    links = [pieces(link, on.get(name)) for name, link in linkage.links.items()]
    links += [] if fourbar else [[(linkage.slider, 0, 0)]]
    geared = [flywheels.get("crank", 0), 0, flywheels.get("rocker", 0)]

    # Unknowns: x and y of the force at each of four joints, on the later link from the earlier; the torque.
    matrix, known, gear_torque = np.zeros((STEPS, 9, 9)), np.zeros((STEPS, 9)), 0
    places = [zero, a, b, end]
    for n, ((origin, tip), link) in enumerate(zip(lines, links, strict=True)):
        axis = (tip - origin) / np.abs(tip - origin)
        alpha = derivative(cross(axis, derivative(axis))) * linkage.speed**2
        for mass, centre, inertia in link:
            path = origin + centre * axis
            force = mass * derivative(path, 2) * linkage.speed**2
            known[:, 3 * n : 3 * n + 3] += np.c_[force.real, force.imag, inertia * alpha + cross(path, force)]
        known[:, 3 * n + 2] += geared[n] * alpha
        gear_torque += 2 * geared[n] * alpha  # the frame holds a reversing gear against both its torques
        for joint, sign in ((n, 1), (n + 1, -1)):
            matrix[:, 3 * n, 2 * joint] = matrix[:, 3 * n + 1, 2 * joint + 1] = sign
            matrix[:, 3 * n + 2, 2 * joint] = -sign * places[joint].imag
            matrix[:, 3 * n + 2, 2 * joint + 1] = sign * places[joint].real
    matrix[:, 2, 8] = 1
    if not fourbar:
        matrix[:, 8], known[:, 8] = np.eye(9)[6], 0  # the guide pushes only across itself
    solved = np.linalg.solve(matrix, known[..., None])[..., 0]
    pins = [solved[:, 2 * n] + 1j * solved[:, 2 * n + 1] for n in range(4)]
    torque = solved[:, 8]
    return Loads(pins[3] - pins[0], cross(end, pins[3]) - torque + gear_torque, torque, pins)
