"""Linear rotors whose true answer is known, and job files for them."""

import cmath
import math
from pathlib import Path

import numpy as np

from balancer.field import Run, Weight

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "field"


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


def scatter(random, *shape):
    return random.standard_normal(shape) + 1j * random.standard_normal(shape)


def vectors(weights):
    return np.array([weight.vector for weight in weights])


def grams(entries):
    return np.array([polar(entry["mass_g"], entry["angle_deg"]) for entry in entries])


def weights_of(masses):
    return [Weight(n, abs(mass), cmath.phase(mass)) for n, mass in enumerate(masses, 1) if mass]


def runs_of(influence, initial, trials=None):
    """The rotor as found, then with each row of `trials` on; 1 kg in each plane unless given."""
    planes = np.shape(influence)[1]
    rows = [np.zeros(planes), *(np.eye(planes) if trials is None else trials)]
    return [Run(initial + np.asarray(influence) @ row, weights_of(row)) for row in rows]


def typed(readings):
    return str([f"{abs(value):.12g} @ {math.degrees(cmath.phase(value)):.10f}" for value in readings])


def run_text(readings, *weights, head="[[run]]", extra=""):
    """A run, with weights as (plane, grams, degrees)."""
    listed = ", ".join(f'{{plane = {p}, mass = "{g} g", angle = "{a} deg"}}' for p, g, a in weights)
    source = f'recording = "{readings}"' if isinstance(readings, str) else f"readings = {typed(readings)}"
    return f"{head}\n{source}\nweight = [{listed}]\n{extra}\n"


def write(*parts, name="job.toml"):
    Path(name).write_text("\n".join(parts), encoding="utf-8")
    return name
