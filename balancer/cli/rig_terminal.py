"""A live rig at a terminal: the progress line, and the way to each weight."""

from __future__ import annotations

import math
import select
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from balancer.cli.interrupts import as_interrupt, signals_named
from balancer.cli.output import Output
from balancer.errors import BalancerError
from balancer.station import Phase, Pointer, Progress, Station, point_to
from balancer.station.watch import STANDSTILL, Lasting
from balancer.units import DEGREE, RPM, format_mass
from drivers import Block

_BAR = 20
_HELD = 1.0  # seconds at the mark that count as Enter when there is no keyboard
_HAND_STEP = 6 * DEGREE  # a block, for the simulator's hand


@contextmanager
def progress_line(out: Output) -> Iterator[Callable[[Progress], None]]:
    """An `on_progress` that keeps one line of a terminal up to date. Spin only within this."""
    asked = False

    def report(progress: Progress) -> None:
        nonlocal asked
        if progress.phase is Phase.WAITING and not asked:
            asked = True
            out.say(f"Spin it by hand to {progress.target_speed / RPM:.0f} rpm and let go.")
        show(_describe(progress))

    # Ctrl-Z and Ctrl-\ would stop the program with the motor on, and so would writing from the background.
    with as_interrupt(signals_named("SIGTSTP", "SIGTTOU", "SIGQUIT")), live_line(out) as show:
        yield report


def tell(out: Output, text: str) -> None:
    """What the operator is to do now. Under --json too, but beside the results."""
    print(out.worded(text), file=sys.stderr if out.as_json else sys.stdout, flush=True)


def start_on_guard(station: Station, out: Output) -> None:
    """On a machine that starts so, wait for a fresh closing. A simulated operator lifts and shuts it."""
    station.connect()
    if not station.aids.starts_on_guard:
        return
    station.aids.guard.forget()
    block = station.listen()
    tell(out, f"{'Open the guard, and close it' if block.guard_closed else 'Close the guard'} to start.")
    began, patience = block.clock, station.machine.spin.hand_timeout
    while not station.aids.guard.take():
        if station.simulator:
            station.simulator.guard_closed = block.clock - began > _HELD
        if (block := station.listen()).clock - began > patience:
            seen = f"The guard was not opened and closed within {patience:g} s, so nothing was spun."
            raise BalancerError("not_started", seen, "If it was, check its switch.")


def enter_or_held(station: Station) -> Callable[[bool, Block], bool]:
    """Whether to go on: at Enter or, with no keyboard, once it has been there a while or time is up."""
    keyboard, held = sys.stdin.isatty(), Lasting(_HELD)
    deadline = station.follow().clock + station.machine.spin.hand_timeout
    if station.simulator and keyboard:
        station.simulator.paced = True
    return lambda there, block: _enter_pressed() if keyboard else held(there, block) or block.clock > deadline


def follow_weights(
    station: Station,
    out: Output,
    places: Sequence[tuple[str, float]],
    wanted: bool | None = None,
    at_place: Callable[[int], None] | None = None,
) -> None:
    """Guide the wheel to each (name, angle) in turn. `wanted` is `--follow`; None decides by itself.

    `at_place` is called with the number of each place, from 0, once that is at the mark.
    """
    if wanted is None:
        wanted = not station.simulated and sys.stdin.isatty() and sys.stdout.isatty()
    if not wanted or out.as_json:
        return
    for n, (name, angle) in enumerate(places):
        with live_line(out) as show:
            reached = _guide(station, name, angle, show)
        out.say(f"{name}: {'brought to the mark' if reached else 'skipped'}.")
        if reached and at_place:
            at_place(n)


def _guide(station: Station, name: str, angle: float, show: Callable[[str], None]) -> bool:
    """Whether the place came to the mark before Enter or, with no keyboard, the time-out."""
    done, block = enter_or_held(station), station.follow()
    while True:
        pointer = None
        if block.angle is not None:
            pointer = point_to(angle, block.angle, forward_only=not station.info.senses_direction)
        there = pointer is not None and pointer.at_mark and abs(block.speed) <= STANDSTILL
        show(f"{name}: {_direction(pointer, block, station.machine.spin.min_speed)}")
        if done(there, block):
            return there
        if station.simulator and pointer and block.angle is not None:
            station.simulator.turn_to(block.angle + max(-_HAND_STEP, min(pointer.turn, _HAND_STEP)))
        block = station.follow()


def _direction(pointer: Pointer | None, block: Block, min_speed: float) -> str:
    if abs(block.speed) > min_speed / 2:
        return f"let it stop ({block.speed / RPM:.0f} rpm)"
    if pointer is None:
        return "turn it forward until the index passes"
    if pointer.at_mark:
        return "AT THE MARK. Fit it at 12 o'clock, then press Enter"
    arrows = math.ceil(min(abs(pointer.turn), math.pi) / math.pi * 6)
    way = f"forward {'>' * arrows}" if pointer.turn > 0 else f"back {'<' * arrows}"
    return f"turn {abs(pointer.turn) / DEGREE:3.0f} deg {way}"


def _enter_pressed() -> bool:
    if sys.platform == "win32":
        import msvcrt

        return bool(msvcrt.kbhit()) and msvcrt.getwch() in "\r\n"
    if not select.select([sys.stdin], [], [], 0)[0]:
        return False
    sys.stdin.readline()
    return True


def _describe(progress: Progress) -> str:
    done = round(progress.fraction * _BAR)
    text = f"{progress.phase:<11} [{'#' * done:<{_BAR}}] {progress.rpm:4.0f} rpm"
    if progress.phase is Phase.MEASURING:
        text += f"  {progress.turns:.1f} turns"
    if progress.uncertainty is not None:
        text += f"  +/- {format_mass(progress.uncertainty)}"
    return text


@contextmanager
def live_line(out: Output) -> Iterator[Callable[[str], None]]:
    """Rewrites one line of standard error and wipes it afterward. Silent unless that is a terminal."""
    live = not out.as_json and sys.stderr.isatty()
    shown = ""

    def show(text: str) -> None:
        nonlocal shown
        text = text[: shutil.get_terminal_size().columns - 1]
        if live and text != shown:
            print(f"\r{text:<{len(shown)}}", end="" if text else "\r", file=sys.stderr, flush=True)
            shown = text

    try:
        yield show
    finally:
        show("")
