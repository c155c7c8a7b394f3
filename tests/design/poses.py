"""Random pin-jointed linkages, and their motion from the distances between joints alone.

Nothing is shared with the product: it works with link frames and analytic rates, this with joint coordinates
and numerical differentiation.
"""

import math

import numpy as np

from balancer.design import PlanarLink, PlanarLinkage
from tests.design.truth import TURN, derivative

# Joints in decimetres, O, P, Q and R being fixed; then each link's joints. The first link is the input.
_FOURBAR = {"O": 0, "P": 4, "A": 0.3 + 0.5j, "B": 3.8 + 2.6j}
CHAINS = {
    "Watt I": (_FOURBAR | {"C": 1.5 + 3.2j, "D": 6 + 2j, "E": 4.5 + 6j}, "OA ABC PBD CE DE"),
    "Watt II": (_FOURBAR | {"Q": 8, "C": 5 + 2j, "D": 8.3 + 3j}, "OA AB PBC CD QD"),
    "Stephenson I": (_FOURBAR | {"C": -0.5 + 0.2j, "D": 5 + 2j, "E": 1 + 5j}, "OAC AB PBD CE DE"),
    "Stephenson II": (
        {"O": 0, "P": 7, "A": 0.3 + 0.4j, "B": 2 + 3j, "C": 3 - 1j, "D": 6 + 4j, "E": 7.5 - 3j},
        "OA ABC BD CE PDE",
    ),
    "Stephenson III": (_FOURBAR | {"Q": 7 + 2j, "C": 2 + 3.5j, "D": 6 + 5.5j}, "OA ABC PB CD QD"),
    "eight-bar": (
        _FOURBAR | {"Q": 7 + 2j, "R": 12 + 2j, "C": 2 + 3.5j, "D": 6 + 5.5j, "E": 8 + 4.5j, "F": 12 + 6j},
        "OA ABC PB CD QDE EF RF",
    ),
}


def random_linkage(random, kind, scatter=0.015, speed=40.0, **more):
    nominal, names = CHAINS[kind]
    place, turn = complex(*random.normal(0, 1, 2)), np.exp(1j * random.uniform(0, math.tau))

    def near(point, spread):
        return complex(point + complex(*random.uniform(-spread, spread, 2)))

    joints = {name: near(place + turn * point / 10, scatter) for name, point in nominal.items()}
    links = [
        PlanarLink(
            name=name,
            joints=[str(joint) for joint in random.permutation(list(name))],
            mass=random.uniform(0.5, 3),
            cg=near(np.mean([joints[joint] for joint in name]), 0.05),
            inertia=random.uniform(0.002, 0.03),
            weight_radius=0.15 if random.random() < 0.3 else None,
        )
        for name in names.split()
    ]
    ground = [joint for joint in joints if joint in "OPQR"]
    return PlanarLinkage(joints=joints, ground=ground, links=links, input=links[0].name, speed=speed, **more)


def joint_paths(linkage, input_angles):
    """Each joint's place at each of these input angles, which must be close together."""
    names = list(linkage.joints)
    pose, unit = np.array(list(linkage.joints.values())), np.eye(len(names))
    driver = next(link for link in linkage.links if link.name == linkage.input)
    pivot, pin = sorted(map(names.index, driver.joints), key=lambda n: names[n] not in linkage.ground)[:2]
    # Ground joints, the input's pin and every link's third joint follow linearly from the others.
    linear = [unit[names.index(joint)] for joint in linkage.ground] + [unit[pin]]
    bars = []
    for link in linkage.links:
        a, b, *rest = map(names.index, link.joints)
        bars += [] if link is driver else [unit[b] - unit[a]]
        ratios = {c: (pose[c] - pose[a]) / (pose[b] - pose[a]) for c in rest}
        linear += [unit[c] - unit[a] - ratio * (unit[b] - unit[a]) for c, ratio in ratios.items()]
    linear, bars, arm = np.array(linear, complex), np.array(bars), pose[pin] - pose[pivot]
    fixed = np.block([[linear.real, -linear.imag], [linear.imag, linear.real]])

    start = np.angle(arm) + math.tau * round((np.mean(input_angles) - np.angle(arm)) / math.tau)
    points, wanted, found = pose, linear @ pose, []
    for angle in [*np.linspace(start, input_angles[0], 200), *input_angles]:
        wanted[len(linkage.ground)] = pose[pivot] + abs(arm) * np.exp(1j * angle)
        for _ in range(20):
            spans, off = bars @ points, linear @ points - wanted
            matrix = np.vstack([fixed, np.hstack([spans.real[:, None] * bars, spans.imag[:, None] * bars])])
            stretch = (abs(spans) ** 2 - abs(bars @ pose) ** 2) / 2
            x, y = np.linalg.solve(matrix, np.concatenate([off.real, off.imag, stretch])).reshape(2, -1)
            points = points - (x + 1j * y)
            if abs(x + 1j * y).max() < 1e-9:  # so the next step would be below rounding
                break
        found.append(points)
    return dict(zip(names, np.array(found[200:]).T, strict=True))


class Truth:
    """A linkage's motion at TURN, with these weights on it."""

    def __init__(self, linkage, paths, weights=()):
        self.linkage, self.paths = linkage, paths
        self.pieces = []  # link, mass, path of the centre, inertia about it, angular speed
        for link in linkage.links:
            (a, b), (first, second) = [[of[j] for j in link.joints[:2]] for of in (paths, linkage.joints)]
            line = (b - a) / abs(b - a)
            turning = (line.conj() * derivative(line)).imag * linkage.speed
            cg = (link.cg - first) / (second - first) * abs(second - first)
            self.pieces.append((link.name, link.mass, a + cg * line, link.inertia, turning))
            for w in (weight for weight in weights if weight.link == link.name):
                centre = a + (w.pivot + w.radius * np.exp(1j * w.angle)) * line
                self.pieces.append((link.name, w.mass, centre, w.disc * w.mass * w.radius**2 / 2, turning))
        self.mass = sum(piece[1] for piece in self.pieces)
        self.centre = sum(mass * path for _, mass, path, _, _ in self.pieces) / self.mass
        self.force = -self.mass * self.rate(self.rate(self.centre))
        self.energy = sum(m * abs(self.rate(p)) ** 2 + i * w**2 for _, m, p, i, w in self.pieces) / 2

    def rate(self, values):
        return derivative(values) * self.linkage.speed

    def to_move(self, links, about):
        """The force, and the moment about a fixed point, that these links need."""
        pieces = [piece[1:] for piece in self.pieces if piece[0] in links]
        momentum = sum(m * self.rate(p) for m, p, _, _ in pieces)
        angular = sum(i * w + m * ((p - about).conj() * self.rate(p)).imag for m, p, i, w in pieces)
        return self.rate(momentum), self.rate(angular)


def input_motion(swing):
    """The input's angle at TURN, and its rate by shaft angle."""
    if swing is None:
        return TURN, np.ones(len(TURN))
    middle, half = np.mean(swing), np.ptp(swing) / 2
    return middle - half * np.cos(TURN), half * np.sin(TURN)


def errors(balance):
    """The balanced centre's travel over the linkage's size, and the relative errors of force and power."""
    linkage = balance.linkage
    angles, rate = input_motion(balance.chain.swing)
    paths = joint_paths(linkage, angles)
    truths = Truth(linkage, paths), Truth(linkage, paths, balance.weights)
    size = max(abs(a - b) for a in linkage.joints.values() for b in linkage.joints.values())
    pairs = list(zip(balance.loads(TURN), truths, strict=True))
    powers = [(loads.torque * rate * linkage.speed, truth.rate(truth.energy)) for loads, truth in pairs]
    return (
        abs(truths[1].centre - truths[1].centre[0]).max() / size,
        max(abs(loads.force - truth.force).max() for loads, truth in pairs) / abs(truths[0].force).max(),
        max(abs(found - true).max() / abs(true).max() for found, true in powers),
    )
