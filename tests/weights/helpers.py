import cmath
import math

from balancer.solver import Plane
from balancer.weights import Wheel

FLANGES = Wheel.from_planes([Plane(0.09, 0.2), Plane(0.29, 0.2)])


def grams_at(mass, angle):
    """Grams and degrees as kg."""
    return cmath.rect(mass / 1000, math.radians(angle))


def fitted(plan, plane):
    """The sum of the pieces as listed, each a point mass."""
    return sum(cmath.rect(weight.mass, weight.angle) for weight in plan.weights if weight.plane == plane)
