"""A refusal or a warning as data, which each front end words in its own way."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple


class Remedy(NamedTuple):
    """One thing to do, as a whole sentence in which `{}` stands for the setting or the action.

    A `setting` is named as `columns.index` for a recording, `machine.speed` for the machine file, or
    `calibration` for a choice of the moment. An `action` is a command's words, as `calibrate run`,
    and may come with a setting that it needs.
    A remedy with neither is work for the hands.
    """

    text: str
    setting: str = ""
    value: str = ""
    action: str = ""


def plain_name(remedy: Remedy) -> str:
    """The setting or the action, for a reader who has no flags and no buttons."""
    if remedy.action:
        return f'the action "{remedy.action}"'
    place, _, key = remedy.setting.rpartition(".")
    assignment = f"{key} = {remedy.value}" if remedy.value else key
    if place.startswith("machine"):
        table = place.partition(".")[2]
        return f"{assignment}{f' under [{table}]' if table else ''} in the machine file"
    return f"{assignment} under [{place}]" if place else f"the setting {assignment}"


class Message(str):
    """What was seen, its likely cause and the remedies. As text it reads in plain names.

    `seen` may be another message, whose parts are kept. Formatting or joining it leaves only the text.
    """

    seen: str
    cause: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, seen: str, *remedies: Remedy | str, cause: str = "") -> Message:
        # By attribute, since `calibration` may not import this class and has its own.
        earlier = [Remedy(*remedy) for remedy in getattr(seen, "remedies", ())]
        added = [Remedy(remedy) if isinstance(remedy, str) else remedy for remedy in remedies]
        parts = str(getattr(seen, "seen", seen)), cause or getattr(seen, "cause", ""), (*earlier, *added)
        message = super().__new__(cls, _sentences(*parts, plain_name))
        message.seen, message.cause, message.remedies = parts
        return message

    @classmethod
    def of_all(cls, messages: Iterable[str]) -> Message:
        """Several in one: all that was seen, then every remedy once."""
        each = [cls(message) for message in messages]
        seen = " ".join(filter(None, (part for one in each for part in (one.seen, one.cause))))
        return cls(seen, *dict.fromkeys(remedy for one in each for remedy in one.remedies))

    def worded(self, name: Callable[[Remedy], str | None]) -> str:
        """`name` gives a front end's word for a setting or action, or None to leave that remedy out."""
        return _sentences(self.seen, self.cause, self.remedies, name)

    def within(self, before: str = "", after: str = "") -> Message:
        """The same message with words round what was seen, such as a file's name."""
        return Message(f"{before}{self.seen}{after}", *self.remedies, cause=self.cause)


def _sentences(
    seen: str, cause: str, remedies: tuple[Remedy, ...], name: Callable[[Remedy], str | None]
) -> str:
    sentences = [seen, cause]
    for remedy in remedies:
        if not (remedy.setting or remedy.action):
            sentences.append(remedy.text)
        elif (control := name(remedy)) is not None:
            before, _, after = remedy.text.rpartition("{}")  # the last, as a column's name may hold braces
            sentences.append(before + control + after)
    return " ".join(filter(None, sentences))


class CodedError(Exception):
    """A refusal. `code` is stable for scripts; `message` holds `seen`, `cause` and `remedies`."""

    def __init__(self, code: str, message: str, *remedies: Remedy | str, cause: str = "") -> None:
        self.code = code
        self.message = Message(message, *remedies, cause=cause)
        super().__init__(code, self.message)

    def __str__(self) -> str:
        return str(self.message)
