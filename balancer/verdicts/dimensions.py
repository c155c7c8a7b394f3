"""Dimensions that are possible but unlikely, and the slip of unit or digit that may be behind them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from balancer.errors import DAILY_CHECK, Message
from balancer.solver import solve
from balancer.units import GRAM, INCH, MM, format_mass
from balancer.weights import Rim, Wheel
from calibration import Calibration, Unbalance

# A wheel balancer holds this much. One that was calibrated on something larger holds more.
_RADIUS, _WIDTH, _DISTANCE = 16 * INCH, 20 * INCH, 450 * MM
_ROTOR_SPAN, _ROTOR_RADIUS = 12.0, 2.5
_RADIUS_MULTIPLE = 2.0  # of the test weight's
_BEYOND, _BEYOND_SPANS = 350 * MM, 1.5  # how far past the test weights a plane may lie: the larger counts
_WIDE_ONLY_BELOW = 13 * INCH  # a kart's or a quad's rim may be as wide as it is high
_MOST_NEED, _LARGEST_CAR_RIM = 300 * GRAM, 19.25 * INCH  # lorry rims start at 19.5 in, and need more
# What a slip is put right to must be of a usual size.
_USUAL_DIAMETER, _USUAL_WIDTH, _USUAL_DISTANCE = (10, 26), (2, 13), (30, 400)  # in, in, mm
_USUAL_RADIUS = (125, 330)  # mm
_CHECK = "Check it before you fit a weight."


@dataclass(frozen=True)
class Reach:
    """Where a calibration's known weights went: the innermost and outermost z, and the largest radius."""

    inner: float
    outer: float
    radius: float

    @staticmethod
    def of(calibration: Calibration) -> Reach | None:
        weights = [weight for run in calibration.runs for weight in run.weights]
        places = [weight.z for weight in weights]
        return Reach(min(places), max(places), max(each.radius for each in weights)) if weights else None


def unlikely_dimensions(wheel: Wheel, reach: Reach | None = None) -> tuple[str, ...]:
    """Pedestals move to suit the rotor, so only a size that few of them hold is unlikely."""
    if wheel.pedestals:
        radius = max(plane.radius for plane in wheel.planes)
        sizes = ("span", wheel.pedestals.span, _ROTOR_SPAN), ("radius", radius, _ROTOR_RADIUS)
        return tuple(
            Message(f"A {name} of {size / MM:.0f} mm is more than most pedestals hold.", "Check its unit.")
            for name, size, most in sizes
            if size > most
        )
    largest = max(_RADIUS, _RADIUS_MULTIPLE * reach.radius if reach else 0.0)
    if wheel.rim:
        return tuple(_of_rim(wheel.rim, largest, reach))
    # Typed planes may be any rotor's, so only a calibration says what is unlikely.
    return tuple(_of_planes(wheel, largest, reach))[:2] if reach else ()


def unlikely_need(unbalance: Unbalance, wheel: Wheel) -> tuple[str, ...]:
    """On an overhung shaft a reversed channel makes every wheel call for hundreds of grams."""
    need = max(each.mass for each in solve(unbalance, wheel.planes))
    if not wheel.rim or wheel.rim.diameter > _LARGEST_CAR_RIM or need <= _MOST_NEED:
        return ()
    seen = f"This wheel calls for over {format_mass(_MOST_NEED)} in one plane, which few ever need."
    daily = DAILY_CHECK._replace(text="If other wheels do too, do the daily check with {}.")
    return (Message(seen, "Check its mounting, its dimensions, and that the tyre is seated.", daily),)


def _of_rim(rim: Rim, largest: float, reach: Reach | None) -> Iterator[str]:
    if rim.diameter > 2 * largest * (1 + 1e-9):
        seen = f"A rim diameter of {rim.diameter / INCH:.4g} in is more than this machine is likely to hold."
        yield Message(seen, _CHECK, cause=_slip(rim.diameter / INCH, "in", _USUAL_DIAMETER))
    too_wide = rim.width > _WIDTH * largest / _RADIUS * (1 + 1e-9)
    if too_wide or (rim.diameter >= _WIDE_ONLY_BELOW and rim.width > rim.diameter - 1.25 * INCH):
        seen = f"A width of {rim.width / INCH:.4g} in is unlikely for a {rim.diameter / INCH:.4g} in rim."
        yield Message(seen, _CHECK, cause=_slip(rim.width / INCH, "in", _USUAL_WIDTH))
    far = rim.distance > max(_DISTANCE, reach.outer if reach else 0.0)
    if far or (reach and _outside(rim.distance, reach)):
        seen = f"A distance of {rim.distance / MM:.4g} mm is beyond {_holds(reach)}."
        yield Message(seen, _CHECK, cause=_slip(rim.distance / MM, "mm", _USUAL_DISTANCE))


def _of_planes(wheel: Wheel, largest: float, reach: Reach) -> Iterator[str]:
    planes = [seat.plane for seat in wheel.seats]
    for z in dict.fromkeys(plane.z for plane in planes if _outside(plane.z, reach)):
        seen = f"A plane at {z / MM:.0f} mm is beyond {_holds(reach)}."
        yield Message(seen, _CHECK, cause=_slip(z / MM, "mm", _USUAL_DISTANCE))
    for radius in dict.fromkeys(plane.radius for plane in planes if plane.radius > largest * (1 + 1e-9)):
        seen = f"A radius of {radius / MM:.0f} mm is more than this machine is likely to hold."
        halved = radius / 2 / MM <= _USUAL_RADIUS[1]
        slip = "Is that the diameter?" if halved else _slip(radius / MM, "mm", _USUAL_RADIUS)
        yield Message(seen, _CHECK, cause=slip)


def _outside(z: float, reach: Reach) -> bool:
    beyond = max(_BEYOND, _BEYOND_SPANS * (reach.outer - reach.inner))
    return not reach.inner - beyond <= z <= reach.outer + beyond


def _holds(reach: Reach | None) -> str:
    if reach is None:
        return "what a wheel balancer's shaft holds"
    places = " to ".join(dict.fromkeys(f"{z / MM:.0f}" for z in (reach.inner, reach.outer)))
    return f"what this machine was calibrated for, {places} mm"


def _slip(value: float, unit: str, usual: tuple[float, float]) -> str:
    """A question, or nothing where no usual slip gives a usual size."""
    digits, size = f"{value:.0f}", abs(value)
    guesses: list[tuple[float, str]] = []
    if unit == "in" and len(digits) == 2 and abs(value - int(digits)) < 1e-6 and digits[1] != "0":
        guesses.append((int(digits[::-1]), f"{digits[::-1]} in, with its digits exchanged"))
    if unit == "in":
        guesses.append((size / 2.54, f"{value:.4g} cm"))
    elif abs(value / 25.4 - round(value / 25.4, 1)) < 1e-6:  # it was typed in inches
        guesses += [(size / 25.4, f"{value / 25.4:.4g} mm"), (size / 10, f"{value / 254:.4g} in")]
    guesses += [(size / shift, f"{value / shift:.4g} {unit}") for shift in (10, 1000)]
    if unit == "in" and len(digits) == 2:
        guesses.append((size % 10, f"{size % 10:.4g} in"))
    likely = [words for meant, words in guesses if usual[0] <= meant <= usual[1]]
    return f"Did you mean {likely[0]}?" if likely else ""
