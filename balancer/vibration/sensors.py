"""What a channel senses, and how much of it one unit of its signal stands for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from balancer.errors import BalancerError, Message, Remedy
from balancer.units import GRAVITY, INCH, parse_number

KINDS = ("displacement", "velocity", "acceleration")  # each is the derivative of the one before

_LENGTHS = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "micron": 1e-6, "microns": 1e-6, "in": INCH}
_LENGTHS |= {"mil": INCH / 1000, "mils": INCH / 1000}
_MOTIONS = {
    **{
        f"{length}{per}": (kind, size)
        for length, size in _LENGTHS.items()
        for kind, pers in zip(KINDS, ([""], ["/s", "/sec", "ps"], ["/s2", "/s/s", "ps2", "s2"]), strict=True)
        for per in pers
    },
    "ms-2": ("acceleration", 1.0),
    "mms": ("velocity", 1e-3),
    "ips": ("velocity", INCH),
    "g": ("acceleration", GRAVITY),
    "mg": ("acceleration", GRAVITY / 1000),
}
_SIGNALS = {"v": ("V", 1.0), "mv": ("V", 1e-3), "uv": ("V", 1e-6), "fs": ("FS", 1.0)}
_SIGNALS |= dict.fromkeys(("counts", "count", "lsb"), ("counts", 1.0))


@dataclass(frozen=True)
class Sensor:
    """`scale` is the metres, m/s or m/s2 for one `signal` unit; None where only the kind is known."""

    kind: str = "acceleration"
    scale: float | None = None
    signal: str = ""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise BalancerError("bad_value", f'"{self.kind}" is no kind of sensor. Use {", ".join(KINDS)}.')

    @property
    def derivatives(self) -> int:
        """How many times displacement is differentiated to give the signal."""
        return KINDS.index(self.kind)

    def velocity_gain(self, frequency: float) -> float:
        """m/s for one unit of signal at `frequency` in rad/s; in proportion only, where `scale` is None."""
        return (self.scale or 1.0) * frequency ** (1 - self.derivatives)


def parse_sensor(text: str) -> Sensor:
    """A sensitivity such as `100 mV/g`, `20 mV/(mm/s)` or `256 counts/g`, or just a kind of sensor."""
    if (word := text.strip().lower()) in KINDS:
        return Sensor(word)
    parts = re.fullmatch(rf"([\d.,]+(?:e[+-]?\d+)?)({'|'.join(_SIGNALS)})/(.+)", _plain(text))
    if not parts or parts[3] not in _MOTIONS or not (number := parse_number(parts[1])):
        raise BalancerError(
            "bad_unit",
            f'"{text}" is not the sensitivity of a vibration sensor.',
            "Write it as in 100 mV/g, 20 mV/(mm/s), 8 mV/um or 256 counts/g; "
            "or say only acceleration, velocity or displacement.",
        )
    (signal, size), (kind, motion) = _SIGNALS[parts[2]], _MOTIONS[parts[3]]
    return Sensor(kind, motion / (number * size), signal)


def channel_sensors(
    names: Sequence[str], units: Sequence[str], stated: Sequence[Sensor] = ()
) -> tuple[tuple[Sensor, ...], tuple[str, ...]]:
    """Each channel's sensor, from its unit or else from those `stated`: one for all, or one each."""
    if len(stated) not in (0, 1, len(names)):
        raise BalancerError(
            "sensor_count",
            f"There are {len(stated)} sensitivities for {len(names)} channels.",
            Remedy("Give {} once for all, or once for each channel.", "sensitivity"),
        )
    sensors, warnings = [], []
    for n, (name, unit) in enumerate(zip(names, units, strict=True)):
        given = stated[n % len(stated)] if stated else None
        if own := _from_unit(name, unit):
            if given and (given.scale or given.kind != own.kind):
                warnings.append(f"{name} is in units of {own.kind} already, so its sensitivity was not used.")
        elif given and given.scale:
            _require_signal(name, unit, given)
        sensors.append(own or given or Sensor())
    if unknown := [name for name, sensor in zip(names, sensors, strict=True) if sensor.scale is None]:
        assumed = "" if stated else " An accelerometer is assumed."
        warnings.append(
            Message(
                f"The sensitivity of {', '.join(unknown)} is unknown, so there is no mm/s or zone.{assumed}",
                Remedy("Give it with {}.", "sensitivity", "100mV/g"),
            )
        )
    return tuple(sensors), tuple(warnings)


def _from_unit(name: str, unit: str) -> Sensor | None:
    """The unit may also end the name, as in `vel_mm_s`. A last `_in` or `_m` is too often no unit."""
    words = re.split(r"[_ ]", name)
    endings = ["/".join(words[n:]) for n in range(len(words))] if unit in ("", "s") else []
    for text in (unit, *(ending for ending in endings if ending not in ("in", "m"))):
        if _plain(text) in _MOTIONS:
            return Sensor(*_MOTIONS[_plain(text)])
    return None


def _require_signal(name: str, unit: str, sensor: Sensor) -> None:
    if unit in ("", sensor.signal):
        return
    remedies = [Remedy(f"Give {{}} in {unit} for each unit of motion.", "sensitivity")]
    if (unit, sensor.signal) == ("FS", "V"):
        remedies = [Remedy("Say how many volts full scale is with {}.", "columns.full_scale")]
    raise BalancerError(
        "bad_unit", f"{name} is in {unit}, but the sensitivity in {sensor.signal}.", *remedies
    )


def _plain(text: str) -> str:
    return re.sub(r"[\s()^*·]", "", unicodedata.normalize("NFKC", text).lower().replace("μ", "u"))
