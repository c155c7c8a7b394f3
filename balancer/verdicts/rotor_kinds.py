"""The grade that is usual for a kind of rotor, after the guidance of ISO 21940-11."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from types import MappingProxyType

from balancer.errors import BalancerError, Remedy
from balancer.units import RPM
from balancer.weights.limits import ROUNDING

_BY_GRADE = {
    40.0: "car-wheel drive-shaft crank-drive-elastic",
    16.0: "farm-machine crusher cardan-shaft crank-drive-rigid",
    6.3: "fan pump impeller gear flywheel roll centrifuge turbocharger general small-motor",
    2.5: "motor compressor gas-turbine steam-turbine machine-tool-drive",
    1.0: "grinder-drive",
    0.4: "gyroscope precision-spindle",
}
# A `motor` has a shaft height of 80 mm or more; below that it is a `small-motor`.
KINDS: Mapping[str, float] = MappingProxyType(
    {kind: number for number, kinds in _BY_GRADE.items() for kind in kinds.split()}
)
_ALSO_CALLED = {
    "armature": "motor",
    "turbine": "steam-turbine",
    "blower": "fan",
    "spindle": "precision-spindle",
}
_SLOW_MOTOR = 950 * RPM


def usual_grade(kind: str, speed: float) -> float:
    """The grade's number for a rotor of this kind at this service speed."""
    name = "-".join(kind.lower().replace("_", " ").split()).removesuffix("s")
    name = _ALSO_CALLED.get(name, name)
    if name not in KINDS:
        near = difflib.get_close_matches(name, [*KINDS, *_ALSO_CALLED], n=1)
        raise BalancerError(
            "unknown_kind",
            f'No grade is known for a rotor of the kind "{kind}".',
            *(f'Did you mean "{each}"?' for each in near),
            Remedy("See the kinds with {}.", action="tolerance"),
        )
    return KINDS["small-motor"] if name == "motor" and speed <= _SLOW_MOTOR * ROUNDING else KINDS[name]
