"""Whether a set of runs can give a calibration, and whether the one it gave can be trusted."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from calibration.algebra import plane_shares, propagate, radii95, variances
from calibration.errors import CalibrationError
from calibration.model import Calibration
from calibration.regression import Regression, Solution
from calibration.terms import SHAFT, WEIGHTS, Terms
from calibration.values import Complexes, Floats, Run

LEAST_CHANGE_OVER_NOISE = 20.0
LEAST_CHANGE = 0.1  # share of the reading
LEAST_SPAN = 0.1  # between the planes, as a share of the weights' radius
_LEAST_INDEPENDENCE = 0.02  # smallest singular value of columns of unit length
# Each pair is (warn, refuse).
_MISFIT = 0.01, 0.03  # share of the weights' effect
_UNCERTAINTY = 0.05, 0.2  # 95 % circle, as a share of a known weight
_MISPLACED, _ALIKE = math.radians(10), math.radians(4)
# Radians that a reading may turn for each share of the speed that is lost. A first-order filter gives 0.5.
_FILTERS_TURN = 1.0


def check_design(runs: Sequence[Run], terms: Terms) -> None:
    """Refuse runs that could not tell the terms apart even with perfect readings."""
    design = terms.design(runs)
    if terms.only_plane is None:
        design[:, WEIGHTS] = design[:, WEIGHTS] @ plane_shares(*_weight_planes(runs)).T
    else:
        design = np.delete(design, 1, axis=1)
    weight_terms = SHAFT if terms.only_plane is None else 1
    if _independence(design[:, :weight_terms]) < _LEAST_INDEPENDENCE:
        raise CalibrationError(
            "runs_insufficient",
            "The weights cancel, or act the same way in every run. "
            "Add a run with a weight in each plane alone.",
        )
    lacks = [
        "The runs cannot tell the shaft's own unbalance from the weights. Add a run with no weight.",
        *(
            f'The runs cannot tell the adapter "{name}" from the shaft and the weights. '
            "Add a run of the bare shaft without it, and one with it and no weight."
            for name in terms.adapters
        ),
        *(
            f'The runs cannot tell the rotor "{name}" from the shaft, an adapter or the weights. '
            "Give a run of it with no weight, and either one without it or one with it turned 180 deg."
            for name in terms.rotors
        ),
    ]
    for count, lack in enumerate(lacks, weight_terms + 1):
        if _independence(design[:, :count]) < _LEAST_INDEPENDENCE:
            raise CalibrationError("runs_insufficient", lack)


def judge(calibration: Calibration, regression: Regression, solution: Solution) -> tuple[str, ...]:
    """The warnings that a fitted calibration must carry. One that cannot be trusted is refused."""
    effects = np.array([calibration.response(run.force, run.moment) for run in calibration.runs])
    _check_changes(calibration, np.abs(effects), regression)
    return (
        *_misfit(calibration, np.abs(effects).max(axis=0), solution),
        *_separation(calibration),
        *_misplacement(calibration),
        *_exchanged(calibration),
    )


def check_clamped(runs: Sequence[Run]) -> None:
    """Refuse a run whose unbalance turned on the shaft. In one spin that looks like a constant force."""
    swept = [
        (n, run, sweep.constant, variances(sweep.constant_covariance))
        for n, run in enumerate(runs)
        if (sweep := run.reading.sweep)
        and sweep.constant is not None
        and sweep.constant_covariance is not None
    ]
    bare = [(constant, doubt) for _, run, constant, doubt in swept if not (run.rotor or run.weights)]
    if not bare:
        return
    machine, machine_doubt = np.mean(bare, axis=0)
    for n, run, constant, doubt in swept:
        if not (run.rotor or run.weights):
            continue
        unbalance = run.reading.phasors - machine
        # The machine's own constant force changes a little with the filters and the frame.
        weights = unbalance.conj() / (doubt + machine_doubt.real + np.abs(0.2 * machine) ** 2 + 1e-300)
        strength = float((weights @ unbalance).real)
        # A phase of k log(speed) reads as a constant of -k / 2 times the unbalance, at right angles.
        turned = 2 * abs(float((weights @ (constant - machine)).imag))
        if turned > _FILTERS_TURN * strength + 8 * math.sqrt(strength):
            assert run.reading.sweep is not None
            lost = abs(math.log(run.reading.sweep.first_speed / run.reading.sweep.last_speed))
            raise CalibrationError(
                "slipping",
                f"The unbalance turned by about {math.degrees(turned / strength * lost):.0f} deg during "
                f"{run_names(runs, [n])}.",
                "Tighten it and repeat that run.",
                cause="The wheel or rotor slips on the shaft."
                if run.rotor
                else "A weight or what holds it is loose.",
            )


def check_change(before: Run, after: Run, least_share: float = LEAST_CHANGE) -> None:
    """Refuse a live spin that hardly differs from an earlier one with something else mounted."""
    if not _changed(before, after, least_share):
        raise CalibrationError(
            "weight_too_small",
            f'This spin reads almost the same as "{before.name}". Check that the step was carried out. '
            "If it was, the change is too small for this machine: start again with a heavier weight.",
        )


def check_repeat(before: Run, after: Run) -> None:
    """Refuse a live spin that clearly differs from the one before, though nothing was touched."""
    if _changed(before, after, LEAST_CHANGE):
        raise CalibrationError(
            "runs_disagree",
            f'This spin does not repeat "{before.name}". Look for a loose clamp or weight, '
            "then go back to that step.",
        )


def _changed(before: Run, after: Run, least_share: float) -> bool:
    scale = (after.reading.speed / before.reading.speed) ** 2
    change = np.abs(after.reading.phasors - scale * before.reading.phasors)
    noise = np.sqrt(variances(after.reading.covariance + scale**2 * before.reading.covariance) / 2)
    least = np.maximum(LEAST_CHANGE_OVER_NOISE * noise, least_share * np.abs(after.reading.phasors))
    if (sweep := before.reading.sweep) and sweep.constant is not None:
        least += abs(scale - 1) * np.abs(sweep.constant)  # which does not scale with the speed
    return bool((change > least).any())


def run_names(runs: Sequence[Run], numbers: Iterable[int], joint: str = "and") -> str:
    return f" {joint} ".join(f"run {n + 1}" + (f" ({runs[n].name})" if runs[n].name else "") for n in numbers)


def _weight_planes(runs: Sequence[Run]) -> tuple[float, float]:
    weights = [weight for run in runs for weight in run.weights]
    inner, outer = min(weight.z for weight in weights), max(weight.z for weight in weights)
    if outer - inner <= LEAST_SPAN * min(weight.radius for weight in weights):
        raise CalibrationError(
            "planes_too_close",
            f"The known weights lie at z = {inner * 1e3:g} to {outer * 1e3:g} mm, "
            "too close to tell two planes apart. Give runs with a weight in each of two planes, "
            "as far apart as the rotor allows.",
        )
    return inner, outer


def _independence(columns: Complexes) -> float:
    sizes = np.linalg.norm(columns, axis=0)
    if len(columns) < len(sizes) or sizes.min() <= 1e-9 * sizes.max():
        return 0.0
    return float(np.linalg.svd(columns / sizes, compute_uv=False)[-1])


def _check_changes(calibration: Calibration, effects: Floats, regression: Regression) -> None:
    """The runs whose weights made a clear difference must cover the planes by themselves."""
    runs = calibration.runs
    clear = effects > np.maximum(
        LEAST_CHANGE_OVER_NOISE * regression.errors, LEAST_CHANGE * np.abs(regression.readings)
    )
    weak = [n for n, run in enumerate(runs) if run.weights and not clear[n].any()]
    loads = calibration.terms.design(runs)[clear.any(axis=1), : len(calibration.planes)]
    if weak and (not len(loads) or _independence(loads) < 1e-6):
        change = (effects[weak] / np.abs(regression.readings).max(axis=0)).max()
        raise CalibrationError(
            "weight_too_small",
            f"The weight of {run_names(runs, weak)} changed the reading too little: by {change:.1%} of the "
            f"largest reading, and {(effects / regression.errors)[weak].max():.0f} times the noise. It must "
            f"change its own by {LEAST_CHANGE:.0%} and {LEAST_CHANGE_OVER_NOISE:.0f} times the noise. "
            "Check that it was fitted and that the run has the right readings, or use a heavier one.",
        )
    for channel, name in enumerate(calibration.source.channels):
        if (effects < 4 * regression.errors)[:, channel].all():
            raise dead_channel(name)


def dead_channel(name: str) -> CalibrationError:
    return CalibrationError(
        "dead_channel",
        f"{name} did not respond to any weight. Check its transducer and cable, or leave the channel out.",
    )


def _misfit(calibration: Calibration, full_scale: Floats, solution: Solution) -> list[str]:
    shares = (np.abs(solution.residuals) / full_scale).max(axis=0)
    share, channel = float(shares.max()), calibration.source.channels[shares.argmax()]
    if not solution.scatter or share < _MISFIT[0]:
        return []
    suspects = np.flatnonzero(solution.blame > 0.8 * solution.blame.max())
    seen = (
        f"The calibration runs disagree by {share:.1%} of the weights' effect on {channel}, "
        f"most likely through {run_names(calibration.runs, suspects, 'or')}."
    )
    remedy = "Check each mass, radius, z and angle, that nothing was loose, and that the channel is linear."
    if any(run.turned for run in calibration.runs):
        remedy += " Check `turned` too, and name the `adapter` if the rotor sat on one."
    if share > _MISFIT[1]:
        raise CalibrationError("runs_disagree", f"{seen} {remedy}")
    return [f"{seen} The uncertainty allows for it. {remedy}"]


def _responses(calibration: Calibration) -> Complexes:
    """Each channel's response to each plane, scaled so that the channels count alike."""
    responses = np.array([calibration.response(1, z) for z in calibration.planes]).T
    return responses / np.abs(responses).max(axis=1, keepdims=True)


def plane_errors(calibration: Calibration) -> Floats:
    """Row i, column j: the 95 % error in plane j for a weight in plane i, as a share of that weight."""
    planes = calibration.planes
    shares = plane_shares(*planes) if len(planes) == 2 else np.array([[1 + 0j, 0]])
    return np.array([radii95(propagate(shares, calibration.error_of(1, z))) for z in planes])


def _separation(calibration: Calibration) -> list[str]:
    if _independence(_responses(calibration)) < _LEAST_INDEPENDENCE:
        raise CalibrationError(
            "planes_too_close",
            "The channels respond almost alike to both planes, so they cannot be told apart. Move the planes "
            "further apart, and check that each run has its own readings and each channel its own "
            "transducer.",
        )
    error = float(plane_errors(calibration).max())
    remedy = "Use heavier weights or longer spins, planes further apart, and the same speeds for each plane."
    if error > _UNCERTAINTY[1]:
        raise CalibrationError(
            "planes_too_close",
            f"The runs tell the planes apart too poorly: a weight would be uncertain by {error:.0%}. "
            f"{remedy}",
        )
    if error > _UNCERTAINTY[0]:
        return [f"The calibration is rough: a weight is uncertain by {error:.0%}. {remedy}"]
    return []


def _misplaced_angle(calibration: Calibration) -> float | None:
    """The angle by which one plane's weight seems off, if every channel shows the same one.

    Rigid bearings answer both planes in phase or in opposition, so this shows even with no spare run.
    """
    responses = _responses(calibration)
    if responses.shape[1] < 2 or np.abs(responses).min() < 0.1:
        return None
    doubled = (responses[:, 1] / responses[:, 0]) ** 2
    common = cmath.phase((doubled / np.abs(doubled)).sum())
    alike = np.abs(np.angle(doubled * cmath.rect(1, -common))).max() / 2 < _ALIKE
    return common / 2 if alike and abs(common / 2) > _MISPLACED else None


def _misplacement(calibration: Calibration) -> list[str]:
    if (angle := _misplaced_angle(calibration)) is None:
        return []
    return [
        f"In the calibration, every channel answers the outer plane {abs(math.degrees(angle)):.0f} deg out "
        "of line with the inner. One known weight was probably not at its stated angle: check, "
        "and calibrate again."
    ]


def _exchanged(calibration: Calibration) -> list[str]:
    """The inner and outer runs, exchanged, fit perfectly: as a machine with its bearings outboard."""
    responses = _responses(calibration)
    if responses.shape[1] < 2 or min(calibration.bearings, default=-math.inf) > calibration.planes[1]:
        return []
    inner, outer = responses.T
    in_phase = np.abs(np.angle(outer * inner.conj())) < _ALIKE
    if not (in_phase & (np.abs(outer) < np.abs(inner))).all():
        return []
    return [
        "In the calibration, every channel feels the outer weight less than the inner, as if the bearings "
        "lay beyond the wheel. The two runs, or their z, were probably exchanged: check, and calibrate "
        "again. If the bearings do lie there, give their positions as `bearings`."
    ]
