"""The drawing of a design case: its polygons, and its loads round the cycle. It needs no display."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.style import context

from balancer.design import (
    Cylinder,
    Engine,
    EngineBalance,
    LinkageBalance,
    LocomotiveBalance,
    Mass,
    RotorBalance,
)
from balancer.design.vectors import TURN, Vector
from balancer.errors import BalancerError
from balancer.reports.design_linkage import animation_frames, draw_linkage
from balancer.reports.design_panels import Arrow, Panels, printable
from balancer.reports.fonts import fonts_for
from calibration.values import Complexes
from drivers.storage import atomic_write

__all__ = ["save_animation", "save_plot"]

Balance = RotorBalance | EngineBalance | LocomotiveBalance | LinkageBalance

_LOADS = ("force", "couple")
_WITHOUT_SPEED = ("as m r, kg m", "as m r z, kg m²")


def save_plot(balance: Balance, path: str | os.PathLike[str], title: str = "") -> None:
    """Draw any design result, in the format that the name's suffix says."""
    with _style():
        figure = draw(balance)
        figure.suptitle(printable(title), fontsize=13, fontweight="bold")
        with fonts_for(figure), atomic_write(path) as file:
            figure.savefig(file, format=Path(path).suffix.lower().lstrip("."), dpi=110)


def save_animation(balance: Balance, path: str | os.PathLike[str], title: str = "") -> None:
    """One cycle of a linkage with its counterweights, as a GIF that repeats."""
    if not isinstance(balance, LinkageBalance):
        raise BalancerError("not_a_linkage", "Only a linkage can be animated.", "Plot this case instead.")
    with _style():
        first, *rest = animation_frames(balance, printable(title))
        with atomic_write(path) as file:
            first.save(file, "GIF", save_all=True, append_images=rest, duration=50, loop=0)


@contextmanager
def _style() -> Iterator[None]:
    with context(["default", {"text.parse_math": False, "font.size": 9}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def draw(balance: Balance) -> Figure:
    if isinstance(balance, RotorBalance):
        return _rotor(balance)
    if isinstance(balance, EngineBalance):
        return _engine(balance)
    if isinstance(balance, LocomotiveBalance):
        return _locomotive(balance)
    return draw_linkage(balance)


def _rotor(balance: RotorBalance) -> Figure:
    masses = balance.masses + balance.corrections
    loads = _loads_to_draw(masses)
    panels = Panels(rows=len(loads), columns=2)
    labels = _numbered("", balance.masses) + _numbered("Plane ", balance.corrections)
    _polygons(panels, loads, [mass.vector() for mass in masses], labels, len(balance.masses))
    before, after = (
        np.array([[state.mr], [state.mrz]], complex) * np.exp(1j * TURN) * (balance.speed or 1) ** 2
        for state in (balance.before, balance.after)
    )
    units = ("N", "N m") if balance.speed else _WITHOUT_SPEED
    _shaking(panels, loads, before, after if balance.corrections else None, units)
    return panels.figure


def _engine(balance: EngineBalance) -> Figure:
    engine, balanced = balance.engine.exact, balance.balanced
    loads, count = _loads_to_draw([*balanced.cylinders, *balanced.weights]), len(engine.cylinders)
    orders = ((1, "Primary"), (2, "Secondary"))[: 1 + engine.has_rods]
    panels = Panels(len(orders) + 1, 4) if "couple" in loads else Panels(2, len(orders) + 1)
    for order, name in orders:
        for signed, sense in ((order, "direct"), (-order, "reverse")):
            vectors = balanced.vectors(signed)
            labels = [str(n + 1) if n < count else "+" for n in range(len(vectors))]
            _polygons(panels, loads, vectors, labels, count, f"{name} {sense}: ")
    before, after = engine.loads(TURN), balanced.exact.loads(TURN) if balance.steps else None
    units = _units(engine, "exact motion" if engine.has_rods else "primary")
    _shaking(panels, loads, before, after, units)
    for row, load in enumerate(loads):
        title = f"Size of the {load}, {units[row]}"
        panels.curves(title, abs(before[row]), None if after is None else abs(after[row]))
    return panels.figure


def _locomotive(balance: LocomotiveBalance) -> Figure:
    panels, axle, cranks = Panels(rows=2, columns=2), balance.axles[0], balance.locomotive.cylinders
    labels = _numbered("Crank ", cranks) + _numbered("Rod ", balance.locomotive.coupling_rods)
    labels += _numbered("Wheel ", axle.weights)
    vectors = [mass.vector() for mass in axle.masses + axle.weights]
    _polygons(panels, _LOADS, vectors, labels, len(axle.masses), "Driving axle: ")
    force, couple = _units(balance.before, "primary")
    _shaking(panels, _LOADS, *balance.primary_loads(TURN), (force, f"{couple}, about mid-axle"))
    return panels.figure


def _units(engine: Engine, motion: str) -> tuple[str, str]:
    force, couple = ("N", "N m") if engine.speed else _WITHOUT_SPEED
    return f"{force}, {motion}", f"{couple}, {motion}"


def _loads_to_draw(parts: Iterable[Mass | Cylinder | Vector]) -> Sequence[str]:
    """A machine that lies wholly at z = 0 has no couple."""
    return _LOADS if any(part.z for part in parts) else _LOADS[:1]


def _numbered(name: str, things: Sized) -> list[str]:
    return [f"{name}{n + 1}" for n in range(len(things))]


def _polygons(
    panels: Panels,
    loads: Sequence[str],
    vectors: Sequence[Vector],
    labels: Sequence[str],
    given: int,
    prefix: str = "",
) -> None:
    """A polygon for each load, in which all but the first `given` vectors were added."""
    for load, unit in zip(loads, ("kg m", "kg m²"), strict=False):
        arrows = [
            Arrow(label, part.mr * (part.z if load == "couple" else 1), added=n >= given)
            for n, (label, part) in enumerate(zip(labels, vectors, strict=True))
        ]
        panels.polygon(f"{prefix}{load} polygon, {unit}".capitalize(), arrows)


def _shaking(
    panels: Panels, loads: Sequence[str], before: Complexes, after: Complexes | None, units: tuple[str, str]
) -> None:
    for row, load in enumerate(loads):
        panels.polar(f"Shaking {load}, {units[row]}", before[row], None if after is None else after[row])
