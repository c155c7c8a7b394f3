"""What the settings above a table say of it: the rate, the units, the speed, and the samples in a turn."""

from __future__ import annotations

import math
import re

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.cells import Dialect
from drivers.recordings.names import SECONDS, fold, plain_unit, track_named
from drivers.recordings.sheet import Sheet

_JOINT = r"\s*(?:[(\[](?P<before>[^)\]]*)[)\]])?[\s:=,;|\"]+"
_FIGURE = _JOINT + r"(?P<value>\d[\d.,]*(?:e[+-]?\d+)?)[ ,;]?(?P<after>[^\s,;|\"]*)"
_RATE = re.compile(r"^\W*(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|fs)" + _FIGURE)
_STEP = re.compile(
    r"^\W*(?:(?:x|time)?[ _]?increment|sampl(?:e|ing)[ _]?(?:interval|period)|delta[ _]?[tx]|dt)" + _FIGURE
)
_SPEED = re.compile(r"^\W*(?:(?:sample|shaft|rotor|machine|running)[ _]?)?(?P<key>speed|rpm)" + _FIGURE)
_REVS = r"rev(?:olution)?s?"
_TURNS = re.compile(rf"^\W*(?:(?:number|no\.?|num)[ _]?(?:of)?[ _]?)?(?:{_REVS}|turns)" + _FIGURE)
_ROWS_A_TURN = re.compile(rf"^\W*(?:samples|points)[ _]?(?:per|/)[ _]?(?:{_REVS}|turn)" + _FIGURE)
_IN_A_NAME = re.compile(r"(\d{1,5})x/\d+ ?revs")  # as in Disp Wf(128X/16revs)
_FROM_THE_MARK = re.compile(r"\bkph|key ?phasor|trigger|tach")
_UNIT = re.compile(
    r"\W*(?:(?P<x>x|horizontal|time)|y|vertical|amplitude|data)?[ _-]?(?:axis)?[ _-]?units?"
    r"[\s:=,;|\"]+(?P<unit>[^,;|\t\":]{1,16})[\s,;|\"]*",
    re.IGNORECASE,
)
_X_AXIS = re.compile(r"x[ _-]?(axis|value)")
_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "s/s": 1.0, "sa/s": 1.0, "ks/s": 1e3, "ksa/s": 1e3}
_FEWEST_ROWS_A_TURN = 4


def stated_step(above: list[str], dialect: Dialect) -> float | None:
    """Seconds between samples, from a line such as `Sample rate: 5120 Hz` or `Increment,2e-4`."""
    for match, value, unit in _settings(above, dialect, _RATE, _STEP):
        if match.re is _RATE and unit in _HERTZ:
            return 1 / (value * _HERTZ[unit])
        if match.re is _STEP and (unit := plain_unit(unit) or "s") in SECONDS:
            return value * SECONDS[unit]
    return None


def apply_preamble(sheet: Sheet, above: list[str], dialect: Dialect) -> None:
    for match, value, unit in _settings(above, dialect, _SPEED):
        if "rpm" in (match["key"], plain_unit(unit)):
            sheet.speed = value * math.pi / 30
    _apply_units(sheet, above)
    _apply_turns(sheet, above, dialect)


def _settings(
    above: list[str], dialect: Dialect, *keys: re.Pattern[str]
) -> list[tuple[re.Match[str], float, str]]:
    """Each line that gives one of these a figure, with the figure and its unit."""
    found = []
    for line in map(fold, above):
        if match := next(filter(None, (key.match(line) for key in keys)), None):
            try:
                value = Dialect(";", dialect.decimal, dialect.decimal_is_stated).number(
                    match["value"].rstrip(",")
                )
            except DriverError:
                if _RATE in keys:
                    raise
                continue  # the table can be read without it
            if value and 1e-15 < value < 1e15:
                found.append((match, value, match["after"] or match["before"] or ""))
    return found


def _apply_units(sheet: Sheet, above: list[str]) -> None:
    units = {bool(m["x"]): plain_unit(m["unit"]) for line in above if (m := _UNIT.fullmatch(line))}
    first = next((column for column in sheet.columns if _X_AXIS.match(fold(column.name))), sheet.columns[0])
    others = [column for column in sheet.columns if column is not first]
    if True in units and others:
        first.unit = first.unit or units[True]
        if first.unit in SECONDS and _X_AXIS.match(fold(first.name)):
            first.role = "time"
    for column in others if True in units and others else sheet.columns:
        if not (column.unit or track_named(column.name)) and (column.name or True in units or not others):
            column.unit = units.get(False, "")


def _apply_turns(sheet: Sheet, above: list[str], dialect: Dialect) -> None:
    """A synchronous waveform has the same number of samples in every turn, and starts at the keyphasor."""
    text = fold(" ".join(above))
    counts = [value for _, value, _ in _settings(above, dialect, _ROWS_A_TURN)]
    counts += map(float, _IN_A_NAME.findall(text))
    counts += [len(sheet.columns[0]) / turns for _, turns, _ in _settings(above, dialect, _TURNS)]
    if not counts or not counts[0].is_integer() or counts[0] < _FEWEST_ROWS_A_TURN:
        return
    sheet.rows_a_turn = counts[0]
    if not _FROM_THE_MARK.search(text):
        sheet.phase_doubt = Message(
            f"The file gives {counts[0]:g} samples a turn, but does not say that it starts at the mark. "
            "The phase counts from its first row.",
            Remedy("If it does, confirm that with {}.", "columns.samples_per_rev", f"{counts[0]:g}"),
        )
