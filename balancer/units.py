"""Quantities as people type them, to SI.

pint is not used: it takes longer to import than a wheel takes to balance, reads "1,5 kg" as 15 kg
and depends on letter case.
"""

from __future__ import annotations

import cmath
import math
import re
import unicodedata
from dataclasses import dataclass

from balancer.errors import BalancerError

GRAM = 1e-3
OUNCE = 0.028349523125
POUND = 16 * OUNCE
MM = 1e-3
INCH = 0.0254
RPM = math.pi / 30
DEGREE = math.pi / 180
DAY = 86400.0
GRAVITY = 9.80665

_LARGEST = 1e15  # beyond anything real, and far from overflow when squared


@dataclass(frozen=True, eq=False)
class Kind:
    """A physical kind of quantity and the spellings of its units."""

    name: str
    example: str
    units: dict[str, float]
    bare: float | None = None  # the unit of a bare number, where only one is in use


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


def _products(first: Kind, second: Kind, joint: str = "", power: int = 1, tail: str = "") -> dict[str, float]:
    """Where two read alike the earlier spelling stands: "gmm" is g mm, and not gm m."""
    firsts = reversed(first.units.items())
    return {f"{a}{joint}{b}{tail}": x * y**power for a, x in firsts for b, y in second.units.items()}


MASS = Kind("mass", "100 g", _spellings({
    "g gm gms gr grs gram grams gramm gramme grammes": GRAM, "kg kgs kilo kilogram kilograms": 1.0,
    "mg milligram milligrams": 1e-6,
    "t tonne tonnes": 1e3, "oz ounce ounces": OUNCE, "lb lbs lbm pound pounds": POUND,
}))  # fmt: skip
LENGTH = Kind("length", "200 mm", _spellings({
    "mm millimetre millimetres millimeter millimeters": MM, "m metre metres meter meters": 1.0,
    "cm centimetre centimetres centimeter centimeters": 1e-2, "μm um micron microns": 1e-6,
    "in inch inches \" ” “ '' ′′": INCH, "ft foot feet": 12 * INCH, "mil mils thou": INCH / 1000,
}))  # fmt: skip
# The ordinal sign, often typed for a degree sign, normalises to "o".
ANGLE = Kind("angle", "30 deg", _spellings({
    "deg degs degree degrees ° o ̊": DEGREE, "rad radian radians": 1.0, "turn turns rev": math.tau,
}), bare=DEGREE)  # fmt: skip
SPEED = Kind("shaft speed", "200 rpm", _spellings({
    "rpm r/min rev/min revs/min tr/min 1/min /min u/min min1 cpm": RPM, "rad/s rad/sec rads1": 1.0,
    "hz rps rev/s rev/sec": math.tau, "deg/s °/s": DEGREE,
}), bare=RPM)  # fmt: skip
TIME = Kind("time", "2 s", _spellings({
    "s sec secs second seconds": 1.0, "ms msec": 1e-3, "μs us": 1e-6, "ns": 1e-9,
    "min mins minute minutes": 60.0, "h hr hrs hour hours": 3600.0, "d day days": DAY,
    "week weeks": 7 * DAY, "month months": 365.25 / 12 * DAY, "year years": 365.25 * DAY,
}))  # fmt: skip
FREQUENCY = Kind("frequency", "5120 Hz", _spellings({
    "hz s/s sa/s sps samples/s 1/s": 1.0, "khz ks/s ksa/s ksps": 1e3, "mhz": 1e6,
}), bare=1.0)  # fmt: skip
VELOCITY = Kind(
    "velocity", "90 km/h", _spellings({"m/s": 1.0, "km/h kph kmh": 1 / 3.6, "mph": 0.44704, "ft/s": 0.3048})
)
FORCE = Kind("force", "46 kN", _spellings({
    "n newton newtons": 1.0, "kn": 1e3, "lbf": POUND * GRAVITY, "kgf": GRAVITY, "tf": 1e3 * GRAVITY,
}))  # fmt: skip
VOLTAGE = Kind("voltage", "5 V", _spellings({"v volt volts": 1.0, "mv": 1e-3, "μv uv": 1e-6}))
CURRENT = Kind("current", "2 mA", _spellings({"a": 1.0, "ma": 1e-3}))
SENSITIVITY = Kind("sensitivity", "50 mV/N", _products(VOLTAGE, FORCE, "/", -1))
UNBALANCE = Kind("unbalance", "400 g mm", _products(LENGTH, MASS) | _products(MASS, LENGTH))
del UNBALANCE.units["gm"]  # as gram metres, a slip of the finger would loosen a limit a thousand times
INERTIA = Kind("moment of inertia", "0.01 kg m^2", _products(MASS, LENGTH, power=2, tail="2"))
DENSITY = Kind("density", "7850 kg/m^3", _products(MASS, LENGTH, "/", -3, "3") | {"g/cc": 1e3})

_FRACTION = re.compile(r"([+-]?)(?:(\d{1,9})[ -]+)?(\d{1,9})[/⁄]([1-9]\d{0,8})(.*)", re.DOTALL)
_DECIMAL = re.compile(
    r"([+-]?(?:\d{1,3}(?: \d{3})+(?!\d)[\d.,]*|[.,]?\d[\d.,]*)(?:e[+-]?\d+)?)(.*)", re.DOTALL
)


def parse_quantity(text: str, kind: Kind) -> float:
    """`"3.5oz"`, `"1,5 kg"` or `"1/4 in"` in SI units."""
    article = "an" if kind.name[0] in "aeiou" else "a"
    value, rest = _leading_number(text, f"{article} {kind.name} such as {kind.example}")
    unit = re.sub(r"[\s.*×·⋅^]|(?<=[a-z^])-(?=[a-z1])", "", rest)
    size = kind.units.get(unit) if unit else kind.bare
    if size is not None:
        return value * size
    if not unit:
        raise BalancerError(
            "missing_unit", f'"{text}" has no unit. Give the {kind.name} with one, as in {kind.example}.'
        )
    raise BalancerError(
        "bad_unit", f'"{text}" is not in a known unit of {kind.name}. Write it as in {kind.example}.'
    )


def parse_number(text: str) -> float:
    """A plain number, with a decimal point or a decimal comma."""
    value, rest = _leading_number(text, "a number")
    if rest.strip():
        raise BalancerError("bad_quantity", f'"{text}" is not a plain number. Leave the unit out.')
    return value


def parse_vector(text: str, kind: Kind | None = None) -> complex:
    """`"37.2g @ 112"` as a complex number. With no `kind` the size is a plain number."""
    parts = re.split("[@∠]", text)
    if len(parts) != 2:
        example = kind.example if kind else "3.4"
        raise BalancerError(
            "bad_vector", f'"{text}" is not a vector. Write size @ degrees, as in {example} @ 116.'
        )
    size = parse_quantity(parts[0].strip(), kind) if kind else parse_number(parts[0].strip())
    if size < 0:
        raise BalancerError(
            "bad_vector",
            f'"{text}" has a negative size. Give a positive one, 180 deg round if you mean the opposite.',
        )
    return cmath.rect(size, parse_quantity(parts[1].strip(), ANGLE))


def degrees(angle: float) -> float:
    """Radians as degrees from 0 up to, but never, 360."""
    turned = math.degrees(angle) % 360
    return 0.0 if turned > 360 - 1e-9 else turned


def format_angle(angle: float, decimals: int = 1) -> str:
    """Radians as text in degrees; what would round to 360 shows as 0."""
    return f"{round(degrees(angle), decimals) % 360:.{decimals}f} deg"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def format_mass(mass: float, unit: str = "g") -> str:
    return f"{mass / OUNCE:.2f} oz" if unit == "oz" else f"{mass / GRAM:.1f} g"


def format_length(length: float, unit: str = "mm") -> str:
    return f"{length / INCH:.2f} in" if unit == "in" else f"{length / MM:.1f} mm"


def _leading_number(text: str, wanted: str) -> tuple[float, str]:
    spaced = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞⁰¹²³⁴-⁹])", " ", text)  # or 1½ would become 11/2, and 10² 102
    plain = unicodedata.normalize("NFKC", spaced).replace("−", "-").replace("–", "-").strip().lower()
    if fraction := _FRACTION.fullmatch(plain):
        sign, whole, above, below, rest = fraction.groups()
        return float(f"{sign}1") * (int(whole or 0) + int(above) / int(below)), rest
    if decimal := _DECIMAL.fullmatch(plain):
        value = _decimal(decimal[1].replace(" ", ""), text)
        if value is not None and abs(value) < _LARGEST:
            return value, decimal[2]
    raise BalancerError("bad_quantity", f'"{text}" is not {wanted}.')


def _decimal(digits: str, text: str) -> float | None:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise BalancerError(
            "ambiguous_number",
            f'"{text}" is ambiguous: the comma could mark decimals or thousands. '
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}.",
        )
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d+", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d+", digits):
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return None
