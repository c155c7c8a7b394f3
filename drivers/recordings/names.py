"""What a column's heading says of its unit and its job."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
RADIANS = {"deg": math.pi / 180, "rad": 1.0, "rev": math.tau}

_SPELLINGS = {
    "s": "sec secs second seconds sek",
    "ms": "msec msecs millis millisec millisecond milliseconds",
    "us": "μs usec μsec micros microsec microsecond microseconds",
    "ns": "nsec nanos nanosecond nanoseconds",
    "min": "minute minutes",
    "V": "volt volts",
    "mV": "millivolt millivolts",
    "uV": "μv microvolt microvolts",
    "deg": "° degree degrees",
    "rad": "radian radians",
    "rev": "revs turns",
    "N": "newton newtons",
    "kN": "",
    "g": "",
    "m/s2": "m/s^2",
    "mm/s": "",
    "counts": "",
    "rpm": "r/min rev/min 1/min u/min",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit.lower(), *words.split())}

INDEX_NAMES = ("index", "tach", "tacho", "trigger", "keyphasor", "kph")
ELAPSED = "seconds_elapsed"  # a phone logger's, beside a column of nanoseconds called time
_TURN_COUNTERS = ("revolutions", "rev_count", "revcount", "turn_count", "rev count", "turn count")
_TRACKS = {
    "t": "time",
    "zeit": "time",
    ELAPSED: "time",
    "millis": "time",
    "micros": "time",
    **dict.fromkeys(INDEX_NAMES, "index"),
    **dict.fromkeys(_TURN_COUNTERS, "index"),
    "count": "count",
    "encoder": "encoder",
    "angle": "angle",
}
_PULSE = re.compile(
    r"(tach|puls|rot|trig|keyph|index|mark|sync|hall|opto|photo|magnet|turn).*"
    r"|revs?|revolutions?|idx|ir|kph|tdc|zero|[tpri*!^]"
)
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]([^()\[\]]*)[)\]]")


def fold(text: str) -> str:
    """Text without the differences of case, spacing and encoding that people do not see."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_unit(text: str) -> bool:
    return plain_unit(text) in _SPELLINGS


def plain_unit(text: str) -> str:
    """One spelling for a known unit; any other as it is written."""
    bare = text.strip().strip("()[]").strip()
    return "" if fold(bare) in ("-", "none") else _UNITS.get(fold(bare).replace(" ", ""), bare)


def split_heading(heading: str) -> tuple[str, str]:
    """Name and unit. `Force (mV)` loses its bracket; `force_mV` stays whole, as people refer to it."""
    heading = heading.strip().replace("\uff08", "(").replace("\uff09", ")")  # East Asian brackets
    if (match := _BRACKETED.fullmatch(heading)) and not match[2].isdigit():
        return match[1], plain_unit(match[2])
    if is_unit(heading):
        return heading, plain_unit(heading)
    return heading, _split_suffix(heading)[1]


def track_named(name: str) -> str | None:
    """The track that a column of this name holds by default."""
    stem = fold(_split_suffix(name)[0])
    return "time" if stem.startswith("time") else _TRACKS.get(stem)


def names_a_pulse(words: str) -> bool:
    """Whether a line of these words, among the samples, says that the mark went by."""
    return any(_PULSE.fullmatch(word) for word in fold(words).split())


def names_the_speed(name: str, unit: str) -> bool:
    """As `Measured_RPM` or `speed (rpm)`."""
    return unit == "rpm" or fold(name).startswith("rpm")


def answers_to(name: str, unit: str) -> set[str]:
    """The folded ways to refer to a column: with its unit or without."""
    forms = (name, _split_suffix(name)[0], f"{name} ({unit})", f"{name}({unit})", f"{name} [{unit}]")
    return {fold(form) for form in forms}


@lru_cache(maxsize=2048)
def _split_suffix(name: str) -> tuple[str, str]:
    for start in range(max(1, len(name) - 16), len(name)):
        tail = re.fullmatch(r"(?:\s+in\s+|\s*[_/,.\s-]\s*|(?=M[sV]$|Us$|mV$))(\S+)", name[start:])
        if tail and fold(tail[1]) in _UNITS:
            return name[:start], _UNITS[fold(tail[1])]
    return name, ""
