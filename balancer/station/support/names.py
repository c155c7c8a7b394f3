"""Taking people's names out of what is sent away."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from balancer.errors import REFUSALS
from balancer.files.shop import load_shop
from balancer.records import Records

_WORD = re.compile(r"[^\W_]+")
# Keys of a calibration that hold what a technician typed.
_TYPED_KEYS = {
    "name": "run",
    "rotor": "rotor",
    "rotors": "rotor",
    "adapter": "adapter",
    "adapters": "adapter",
}

_log = logging.getLogger(__name__)


def known_names() -> set[str]:
    """Every job's label, operator and serial, and the shop's name."""
    names: set[str] = set()
    try:
        for job in Records().list():
            names.update((job.label, job.operator, job.serial))
    except REFUSALS as refusal:
        _log.info("The records cannot be searched for names: %s", refusal.code)
    with suppress(*REFUSALS):
        names.add(load_shop().name)
    return {name.strip() for name in names if sum(map(str.isalpha, name)) >= 2}


def without_names(text: str, names: Iterable[str]) -> str:
    """A whole name goes in any letter case, and so does each capitalised word of it, such as a surname."""
    with suppress(RuntimeError):  # there is no home folder
        if len(Path.home().parts) > 1:
            text = re.sub(rf"{re.escape(str(Path.home()))}(?!\w)", "~", text)
    present = set(_WORD.findall(text.casefold()))
    found: set[str] = set()
    for name in names:
        words = _WORD.findall(name)
        found.update(word for word in words if word[2:] and word[0].isupper() and word.casefold() in present)
        if present.issuperset(map(str.casefold, words)):
            found.add(name)
    if not found:
        return text
    anyone = "|".join(map(re.escape, sorted(found, key=len, reverse=True)))
    return re.sub(rf"(?<![^\W_])({anyone})(?![^\W_])", "<name>", text, flags=re.IGNORECASE)


def numbered(document: Any, numbers: dict[tuple[str, str], str], kind: str = "") -> Any:
    """A calibration or adapter list as JSON values, with "rotor 1" and the like for its typed names."""
    if isinstance(document, dict):
        own = {**_TYPED_KEYS, "name": "adapter"} if kind == "adapter" else _TYPED_KEYS
        return {key: numbered(value, numbers, own.get(key, "")) for key, value in document.items()}
    if isinstance(document, list):
        return [numbered(item, numbers, kind) for item in document]
    if kind and document and isinstance(document, str):
        return numbers.setdefault((kind, document), f"{kind} {1 + sum(k == kind for k, _ in numbers)}")
    return document
