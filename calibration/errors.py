"""A calibration's refusals and warnings, as data.

This package imports no other, so these repeat the fields of `drivers.messages`, which describes them.
"""

from __future__ import annotations

from typing import NamedTuple


class Remedy(NamedTuple):
    text: str
    setting: str = ""
    value: str = ""
    action: str = ""


class Message(str):
    seen: str
    cause: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, seen: str, *remedies: Remedy | str, cause: str = "") -> Message:
        listed = tuple(Remedy(remedy) if isinstance(remedy, str) else remedy for remedy in remedies)
        message = super().__new__(cls, " ".join(filter(None, (seen, cause, *map(_plainly, listed)))))
        message.seen, message.cause, message.remedies = seen, cause, listed
        return message


def _plainly(remedy: Remedy) -> str:
    name = f'action "{remedy.action}"' if remedy.action else f"setting {remedy.setting.rpartition('.')[2]}"
    return remedy.text.replace("{}", f"the {name}") if remedy.action or remedy.setting else remedy.text


class CalibrationError(Exception):
    """Runs or a reading were refused. `code` is stable for scripts; the message gives cause and remedy."""

    def __init__(self, code: str, message: str, *remedies: Remedy | str, cause: str = "") -> None:
        self.code = code
        self.message = message if isinstance(message, Message) else Message(message, *remedies, cause=cause)
        super().__init__(code, self.message)

    def __str__(self) -> str:
        return str(self.message)


CALIBRATE = Remedy("Calibrate the machine with {}.", action="calibrate run")
