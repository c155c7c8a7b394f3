"""The drawing of a design case: its polygons, and its loads round the cycle. It needs no display."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.style import context

from balancer.design import EngineBalance, LinkageBalance, LocomotiveBalance, Mass, RotorBalance
from balancer.design.vectors import TURN, Vector, sample
from balancer.reports.design_panels import Arrow, Panels
from calibration.values import Complexes
from drivers.storage import atomic_write

__all__ = ["save_plot"]

Balance = RotorBalance | EngineBalance | LocomotiveBalance | LinkageBalance


def save_plot(balance: Balance, path: str | os.PathLike[str], title: str = "") -> None:
    """Draw any design result, in the format that the name's suffix says."""
    with context(["default", {"text.parse_math": False, "font.size": 9}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw(balance)
        figure.suptitle("".join(filter(str.isprintable, title)), fontsize=13, fontweight="bold")
        with atomic_write(path) as file:
            figure.savefig(file, format=Path(path).suffix.lower().lstrip("."), dpi=110)


def draw(balance: Balance) -> Figure:
    if isinstance(balance, RotorBalance):
        return _rotor(balance)
    if isinstance(balance, EngineBalance):
        return _engine(balance)
    if isinstance(balance, LocomotiveBalance):
        return _locomotive(balance)
    return _linkage(balance)


def _rotor(balance: RotorBalance) -> Figure:
    panels = Panels(rows=2, columns=2)
    _mass_polygons(panels, balance.masses, balance.corrections, "Plane")
    before, after = (
        sample((mass.vector() for mass in masses), TURN) * (balance.speed or 1) ** 2
        for masses in (balance.masses, balance.masses + balance.corrections)
    )
    units = ("N", "N m") if balance.speed else ("as m r, kg m", "as m r z, kg m²")
    _shaking(panels, before, after if balance.corrections else None, units)
    return panels.figure


def _engine(balance: EngineBalance) -> Figure:
    engine, balanced = balance.engine.exact, balance.balanced
    panels, count = Panels(rows=3, columns=4), len(engine.cylinders)
    for order, name in ((1, "Primary"), (2, "Secondary")):
        for signed, sense in ((order, "direct"), (-order, "reverse")):
            vectors = balanced.vectors(signed)
            labels = [str(n + 1) if n < count else "+" for n in range(len(vectors))]
            _polygons(panels, vectors, labels, count, f"{name} {sense}: ")
    before, after = engine.loads(TURN), balanced.exact.loads(TURN) if balance.steps else None
    _shaking(panels, before, after, ("N, exact motion", "N m, exact motion"))
    for row, title in enumerate(("Size of the force, N", "Size of the couple, N m")):
        panels.curves(title, abs(before[row]), None if after is None else abs(after[row]))
    return panels.figure


def _locomotive(balance: LocomotiveBalance) -> Figure:
    panels = Panels(rows=2, columns=2)
    _mass_polygons(panels, balance.axles[0].masses, balance.axles[0].weights, "Wheel", "Driving axle: ")
    _shaking(panels, *balance.primary_loads(TURN), ("N, primary", "N m, primary, about mid-axle"))
    return panels.figure


def _linkage(balance: LinkageBalance) -> Figure:
    panels = Panels(rows=3, columns=3)
    for link, terms in balance.mr_terms.items():
        arrows = [Arrow(source, mr, added=source == "counterweight") for source, mr in terms.items()]
        panels.polygon(f"Force polygon in the {link}'s frame, kg m", arrows)
    before, after = balance.cycles
    panels.polar("Shaking force, N", before.force, after.force)
    panels.curves("Input torque, N m", before.torque, after.torque)
    panels.curves("Shaking moment, N m", before.moment, after.moment)
    for pin in before.pins:
        panels.curves(f"Force on the {pin}, N", np.abs(before.pins[pin]), np.abs(after.pins[pin]))
    return panels.figure


def _mass_polygons(
    panels: Panels, masses: Sequence[Mass], weights: Sequence[Mass], place: str, prefix: str = ""
) -> None:
    labels = [str(n + 1) for n in range(len(masses))] + [f"{place} {n + 1}" for n in range(len(weights))]
    _polygons(panels, [mass.vector() for mass in (*masses, *weights)], labels, len(masses), prefix)


def _polygons(
    panels: Panels, vectors: Sequence[Vector], labels: Sequence[str], given: int, prefix: str
) -> None:
    """A force and a couple polygon, in which all but the first `given` vectors were added."""
    named = list(enumerate(zip(labels, vectors, strict=True)))
    forces = [Arrow(label, part.mr, n >= given) for n, (label, part) in named]
    couples = [Arrow(label, part.mr * part.z, n >= given) for n, (label, part) in named]
    panels.polygon(f"{prefix}force polygon, kg m".capitalize(), forces)
    panels.polygon(f"{prefix}couple polygon, kg m²".capitalize(), couples)


def _shaking(panels: Panels, before: Complexes, after: Complexes | None, units: tuple[str, str]) -> None:
    for row, name in enumerate(("force", "couple")):
        panels.polar(f"Shaking {name}, {units[row]}", before[row], None if after is None else after[row])
