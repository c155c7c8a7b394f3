"""What a calibration found of the machine itself: its frame's resonance, and its constant force."""

from __future__ import annotations

import math
from dataclasses import dataclass

from calibration.doubts import speeds_seen
from calibration.errors import Message, Remedy
from calibration.model import Calibration

# A wheel twice as heavy as the calibration's, at a quarter of its resonance, is magnified by under 7 %.
_HEAVY_LOAD, _SUITABLE_RATIO = 2.0, 0.25
_ONE_SPEED = 1.01  # fastest over slowest
_RPM_STEP = 5 * math.pi / 30


@dataclass(frozen=True, kw_only=True)
class Mechanics:
    """In Hz and rad/s. The resonance is with the calibration's wheel, if it had one."""

    resonance: float | None  # None where the runs show no flex beyond doubt
    resonance_range: tuple[float, float]  # at 95 %; the upper end may be infinite
    suitable_speed: float  # the highest; where no flex was seen, the highest that is sure to suit
    on_wheel: bool
    at_one_speed: bool  # the runs could then show neither flex nor constant force
    constant_force: float | None  # N; None where the runs show none beyond doubt


def mechanics(calibration: Calibration) -> Mechanics | None:
    """None for typed readings and files of version 1, which tell nothing of it."""
    frame, speed = calibration.frame, calibration.terms.reference_speed
    if frame is None or speed is None or calibration.flex is None:
        return None
    flex, doubt = calibration.flex

    def resonance(flex: float) -> float:
        return speed / math.tau / math.sqrt(flex) if flex > 0 else math.inf

    # Where none was seen, the fit leans toward none, and its error has a long tail.
    most = max(flex, 0.0) + (2 if calibration.frame_gives else 3) * doubt
    heavy = frame.flex(_HEAVY_LOAD) if calibration.frame_gives else frame.usual_flex(most, _HEAVY_LOAD)
    suitable = _SUITABLE_RATIO * math.tau * resonance(max(heavy, flex))
    force, force_doubt = calibration.constant_newtons()
    slowest, fastest = speeds_seen(calibration.runs)
    return Mechanics(
        resonance=resonance(flex) if calibration.frame_gives else None,
        resonance_range=(resonance(most), resonance(flex - 2 * doubt)),
        suitable_speed=max(math.floor(suitable / _RPM_STEP), 1) * _RPM_STEP,
        on_wheel=frame.on_wheel,
        at_one_speed=fastest < _ONE_SPEED * slowest,
        constant_force=force if force > 3 * force_doubt else None,
    )


def frame_warnings(calibration: Calibration) -> tuple[str, ...]:
    """For the technician. Each wheel's circle allows for the frame, so the operator is not told again."""
    found, speed = mechanics(calibration), calibration.terms.reference_speed
    if found is None or found.resonance is None or speed is None or speed <= found.suitable_speed:
        return ()
    rpm = f"{found.suitable_speed * 30 / math.pi:.0f} rpm"
    return (
        Message(
            f"The frame gives: its resonance at about {found.resonance:.3g} Hz suits speeds up to {rpm}, and "
            f"the runs were at {speed * 30 / math.pi:.0f} rpm. Weights are corrected for it, but are less "
            f"certain on a {'rotor' if calibration.for_pedestals else 'wheel'} of unknown mass.",
            Remedy("Stiffen the frame, or lower {} and calibrate again.", "machine.speed"),
        ),
    )
