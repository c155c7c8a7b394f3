"""The gauge arm in a job: what its holds enter, and the way back to the plane of a tape weight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from balancer.errors import BalancerError
from balancer.files.shop import Shop
from balancer.files.wheels import WheelForm
from balancer.records import JobRecord, Stage
from balancer.solver import Plane
from balancer.station.arm import Stroke
from balancer.station.job import Job
from balancer.station.job_planning import spokes_of, wheel_sizes
from balancer.station.job_setup import form_of
from balancer.units import INCH, MM
from balancer.weights import Fixing, Rim, Units, Wheel

AT_PLANE = 2 * MM
USUAL_WIDTH = 7.5 * INCH

_LEAST_APART = 25 * MM  # two planes
_TAPE_HALF_WIDTH = 10 * MM


@dataclass(frozen=True)
class Lead:
    """How far outward the tip has still to go, to the plane of a tape weight."""

    plane: int
    outward: float

    @property
    def arrived(self) -> bool:
        return abs(self.outward) <= AT_PLANE

    def words(self, units: Units) -> str:
        if self.arrived:
            return "the tape goes at the arm's tip"
        return f"move the arm {units.length(abs(self.outward))} {'out' if self.outward > 0 else 'in'}"


class Gauging:
    """Follows the arm for one job. What a stroke is for is settled when the arm leaves its rest."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._stroke = Stroke()
        self._enters = False
        self._before = WheelForm()

    def follow(self, stroke: Stroke, shop: Shop) -> bool:
        """Enter any new hold. True if there was one."""
        job, seen, self._stroke = self._job, self._stroke, stroke
        if stroke.number != seen.number:
            self._enters, seen = _takes_size(job), Stroke(stroke.number)
            self._before = form_of(job.record.wheel, shop)
        if not self._enters or len(stroke.holds) == len(seen.holds):
            return False
        self._enters = False  # after a refusal, the later holds would be taken for the wrong planes
        form, gauged = gauged_form(self._before, stroke.holds, shop)
        wheel = form.build(shop)
        if job.state.finished:
            job.next_wheel(shop.preferences)
        spokes = spokes_of(job.record.wheel)
        job.revise(wheel=wheel.with_spokes(spokes) if spokes else wheel, gauged=gauged)
        self._enters = True
        return True

    def ignore(self, stroke: Stroke) -> None:
        """For a stroke, or the rest of one, that is no part of the job."""
        self._stroke, self._enters = stroke, False

    def lead(self, plane: int | None = None) -> Lead | None:
        """To this plane, or else the nearest, if it has tape to fit and the arm is out."""
        tip, wheel = self._stroke.tip, self._job.record.wheel
        if tip is None or self._enters:
            return None
        planes = [n for n in tape_planes(self._job) if plane in (None, n)]
        leads = [Lead(n, wheel.seats[n - 1].plane.z - tip.z) for n in planes]
        return min(leads, key=lambda lead: abs(lead.outward), default=None)


def tape_planes(job: Job) -> list[int]:
    plan, seats = job.state.plan, job.record.wheel.seats
    return sorted({w.plane for w in plan.weights if seats[w.plane - 1].fixing is Fixing.TAPE}) if plan else []


def gauged_form(before: WheelForm, holds: Sequence[Plane], shop: Shop) -> tuple[WheelForm, tuple[str, ...]]:
    """The wheel after these holds, and the names of what they measured.

    The first is on the inner flange. One more is the outer plane, for tape; two more are both planes.
    """
    edge, *tapes = (Plane(round(each.z, 4), round(each.radius, 4)) for each in holds)  # to 0.1 mm
    tapes.sort(key=lambda plane: plane.z)
    static = shop.mode(before.mode).static
    most = len(shop.mode(before.mode).spots) if static else 2
    if len(tapes) > most:
        raise _bad_hold(f"The arm was held at {len(tapes)} planes, and the weights go in {most}.")
    width = before.rim.width if before.rim else USUAL_WIDTH
    if not tapes:
        old = before.rim
        face = old.face + edge.z - old.distance if old and old.face is not None else None
        rim = Rim(2 * edge.radius, width, edge.z, face)
        return WheelForm(rim=rim, mode=before.mode), ("distance", "diameter")
    # The arm cannot reach the outer flange, but the rim is at least as wide as the planes found on it.
    rim = Rim(2 * edge.radius, max(width, tapes[-1].z + _TAPE_HALF_WIDTH - edge.z), edge.z)
    mode = before.mode if static else "tape-tape" if tapes[1:] else "clip-tape"
    presets = [seat.plane for seat in Wheel.from_rim(rim, shop.mode(mode)).seats]
    planes = (*presets[: len(presets) - len(tapes)], *tapes)
    if planes[1:] and planes[1].z - planes[0].z < _LEAST_APART and tapes[1:]:
        raise _bad_hold("The two planes are too close together to balance a wheel in.")
    names = [f"plane {n}" for n in range(len(planes) - len(tapes) + 1, len(planes) + 1)]
    return replace(WheelForm(rim=rim, mode=mode), planes=planes), ("distance", "diameter", *names)


def _takes_size(job: Job) -> bool:
    """With tape to fit, or weights on, the arm is out for another purpose."""
    state, record = job.state, job.record
    if record.wheel.pedestals:
        return False
    unfitted = state.stage in (Stage.WEIGHTS, Stage.VERDICT) and not (record.checks or tape_planes(job))
    return state.stage in (Stage.READY, Stage.VOID) or state.finished or unfitted


def _bad_hold(seen: str) -> BalancerError:
    return BalancerError("bad_hold", seen, "Put the arm back, and begin again at the rim's inner flange.")


def gauged_text(record: JobRecord, units: Units) -> str:
    """What the arm measured of this wheel; empty if all was typed."""
    sizes = wheel_sizes(record.wheel)
    found = [f"{name}{' at' * name[-1].isdigit()} {units.length(sizes[name][0])}" for name in record.gauged]
    return f"Measured by the arm: {', '.join(found)}." if found else ""
