"""A linkage with its counterweights: drawn with its loads, or moving through its cycle."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon
from PIL import Image

from balancer.design import Fourbar, LinkageBalance, PlanarLinkage
from balancer.design.link_weights import weighted
from balancer.design.linkage_chain import Body
from balancer.design.linkage_motion import whole_cycle
from balancer.design.planar import GROUND
from balancer.reports.design_panels import Arrow, Panels, printable
from balancer.reports.fonts import families_for, fonts_for
from balancer.reports.sheet import BLUE, GREEN, GREY, RED
from balancer.units import MM
from calibration.values import Complexes

_FRAMES = 60  # to a turn
_BLOCK = np.array([1.6 + 1j, -1.6 + 1j, -1.6 - 1j, 1.6 - 1j])


def draw_linkage(balance: LinkageBalance) -> Figure:
    before, after = balance.cycles
    loads = 3 + len(before.pins) if balance.linkage.speed else 0
    count = 1 + len(balance.mr_terms) + loads
    columns = min(count, 4)
    panels, turns = Panels(math.ceil(count / columns), columns), balance.chain.turns
    sketch = Sketch(panels.add("The linkage and its centre of mass, mm"), balance)
    sketch.draw(sketch.nearest_pose)
    for link, terms in balance.mr_terms.items():
        arrows = [Arrow(source, mr, added=source == "counterweight") for source, mr in terms.items()]
        panels.polygon(f"Force polygon in the {link}'s frame, kg m", arrows)
    if loads:
        panels.polar("Shaking force, N", before.force, after.force)
        panels.curves("Input torque, N m", before.torque, after.torque, turns)
        panels.curves("Shaking moment, N m", before.moment, after.moment, turns)
        where = "at" if isinstance(balance.linkage, PlanarLinkage) else "on the"
        for pin in before.pins:
            panels.curves(f"Force {where} {pin}, N", np.abs(before.pins[pin]), np.abs(after.pins[pin]), turns)
    return panels.figure


def animation_frames(balance: LinkageBalance, title: str) -> Iterator[Image.Image]:
    """The moving parts are painted over one picture of all that stands still."""
    figure = Figure(figsize=(7.2, 5.4), dpi=100, layout="constrained")
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    axes.set(title=title, xlabel="mm")
    sketch = Sketch(axes, balance)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    with fonts_for(figure):
        canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for frame in range(sketch.frames):
        canvas.restore_region(background)
        for artist in sorted(sketch.draw(frame), key=Artist.get_zorder):
            axes.draw_artist(artist)
            artist.remove()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        yield picture.quantize(128, Image.Quantize.FASTOCTREE)


class Sketch:
    """Draws the ground and the paths of the centre of mass at once, and the moving parts for any frame."""

    def __init__(self, axes: Axes, balance: LinkageBalance) -> None:
        chain = balance.chain
        self._axes, self._balance, self._chain = axes, balance, chain
        self._motion = balance.motion(whole_cycle(chain, _FRAMES))
        self.frames = len(self._motion.input_angles)
        self._unit = 0.025 * chain.size / MM
        self._links = {name: self._outline(name) for name in chain.links}
        self._joints = {
            joint: self._path(linked[0], point)
            for joint, point in chain.linkage.joints.items()
            if (linked := chain.linkage.bodies_at(joint))
        }
        self._weights = [
            (w, self._local_path(w.link, w.pivot), self._local_path(w.link, w.centre))
            for w in balance.weights
            if w.mass
        ]
        self._guides = [self._guide(n) for n in range(len(chain.linkage.slides))]
        given = balance.linkage.bodies if isinstance(balance.linkage, Fourbar) else chain.bodies
        self._centres = self._centre(given), self._centre(weighted(chain.bodies, balance.weights))
        self._draw_still_parts()

    @property
    def nearest_pose(self) -> int:
        """The frame that is most like the given pose."""
        pose = self._chain.linkage.joints
        return int(np.argmin(sum(abs(path - pose[joint] / MM) for joint, path in self._joints.items())))

    def draw(self, frame: int) -> list[Artist]:
        axes, unit = self._axes, self._unit
        drawn: list[Artist] = []

        def line(points: Complexes, **style: Any) -> None:
            drawn.extend(axes.plot(points.real, points.imag, **style))

        def shape(points: Complexes, **style: Any) -> None:
            corners = np.column_stack([points.real, points.imag])
            drawn.append(axes.add_patch(Polygon(corners, facecolor=(BLUE, 0.2), edgecolor=BLUE, **style)))

        for weight, pivot, centre in self._weights:
            radius = weight.radius / MM if weight.disc else 1.2 * unit
            disc = Circle((centre[frame].real, centre[frame].imag), radius, fc=(GREEN, 0.35), ec=GREEN)
            drawn.append(axes.add_patch(disc))
            line(np.array([pivot[frame], centre[frame]]), color=GREEN, lw=2)
        for ends, runner, is_block in self._guides:
            line(ends[:, frame], color=GREY, lw=2)
            if is_block:
                along = np.exp(1j * np.angle(ends[1, frame] - ends[0, frame]))
                shape(runner[frame] + unit * along * _BLOCK, lw=1.5, zorder=3)
        for outline in self._links.values():
            shape(outline[:, frame], lw=3, joinstyle="round", zorder=3)
        places = np.array([path[frame] for path in self._joints.values()])
        line(places, marker="o", ls="", mfc="white", mec="black", ms=6, zorder=4)
        if isinstance(self._balance.linkage, PlanarLinkage):
            for joint, place in zip(self._joints, places + unit * (0.7 + 0.7j), strict=True):
                style: dict[str, Any] = {"family": families_for(joint)[0], "zorder": 5, "in_layout": False}
                drawn.append(axes.text(place.real, place.imag, printable(joint), **style))
        for centre, colour in zip(self._centres, (RED, GREEN), strict=True):
            line(centre[frame : frame + 1], marker="P", color=colour, mec="white", ms=9, zorder=5)
        return drawn

    def _draw_still_parts(self) -> None:
        axes, unit, linkage = self._axes, self._unit, self._chain.linkage
        for joint in linkage.ground:
            foot = linkage.joints[joint] / MM + unit * np.array([0, -1 - 1.7j, 1 - 1.7j])
            axes.fill(foot.real, foot.imag, color=GREY)
        for centre, colour, when in zip(self._centres, (RED, GREEN), ("before", "after"), strict=True):
            loop = np.append(centre, centre[0])
            axes.plot(loop.real, loop.imag, color=colour, lw=1, label=f"centre of mass {when}")
        corners = np.array([1 + 1j, -1 - 1j])[:, None]
        parts = [*self._links.values(), *(ends for ends, _, _ in self._guides), *self._centres]
        parts += [centre + corners * weight.disc * weight.radius / MM for weight, _, centre in self._weights]
        points, margin = np.concatenate([part.ravel() for part in parts]), 3 * unit
        axes.set(
            xlim=(points.real.min() - margin, points.real.max() + margin),
            ylim=(points.imag.min() - margin, points.imag.max() + margin),
            aspect="equal",
        )

    def _local_path(self, link: str, point: complex) -> Complexes:
        return self._motion.path_of(link, point) / MM

    def _path(self, link: str, point: complex) -> Complexes:
        """Of a point of the pose that is carried by this link."""
        return self._local_path(link, self._chain.local(link, point))

    def _outline(self, name: str) -> Complexes:
        """The paths of a link's joints, in order round their middle. A link with few takes in its guides."""
        linkage, link = self._chain.linkage, self._chain.links[name]
        points = [linkage.joints[joint] for joint in link.joints] or [link.cg]
        if len(points) == 1:
            slides = zip(linkage.slides, self._chain.slide_points(), strict=True)
            points += [point for slide, (_, point) in slides if slide.on == name]
        middle = sum(points) / len(points)
        return np.array([self._path(name, p) for p in sorted(points, key=lambda p: cmath.phase(p - middle))])

    def _guide(self, number: int) -> tuple[Complexes, Complexes, bool]:
        """The paths of a guide's two ends and of what runs in it, and whether that is a block."""
        slide, (runner, point) = self._chain.linkage.slides[number], self._chain.slide_points()[number]
        axis, running = cmath.rect(1, slide.angle), self._path(runner, point)
        start = self._path(slide.on, point)
        along = self._path(slide.on, point + axis * MM) - start
        travel = ((running - start) / along).real
        reach = np.array([travel.min(), travel.max()]) + (
            3 if slide.on == GROUND else 2
        ) * self._unit * np.array([-1, 1])
        return start + reach[:, None] * along, running, slide.link is not None

    def _centre(self, bodies: dict[str, Body]) -> Complexes:
        massive = {name: body for name, body in bodies.items() if body.mass}
        moments = [body.mass * self._local_path(name, body.mr / body.mass) for name, body in massive.items()]
        total = sum(body.mass for body in massive.values()) or 1
        return np.sum([np.zeros(self.frames, complex), *moments], axis=0) / total
