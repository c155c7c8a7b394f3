"""A technician's jobs in Settings: proving the guard, and packing the support file."""

from __future__ import annotations

from collections import Counter
from functools import partial
from pathlib import Path

from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import MessageDialog
from balancer.gui.kit.files import FileChoice
from balancer.gui.kit.theme import Tone
from balancer.gui.session import Session
from balancer.gui.wording import for_screen
from balancer.station import Station
from balancer.station.doctor import DoctorFinding, Status
from balancer.station.doctor.safety import GUARD_PROVED, GUARD_STEPS, act_out, check_drive, check_guard_step
from balancer.station.support.packing import Packed, write_support_file


def prove_guard(session: Session, number: int = 0) -> None:
    step = GUARD_STEPS[number]

    def check(station: Station) -> list[DoctorFinding]:
        act_out(station, step)
        failure = check_guard_step(station, step)
        act_out(station, GUARD_STEPS[-1])  # the proof may be left at any step
        if failure is None and step is not GUARD_STEPS[-1]:
            return []
        return [failure or GUARD_PROVED, *check_drive(station, station.info)]

    def go_on(findings: list[DoctorFinding]) -> None:
        if findings:
            session.ask(_verdict(findings))
        else:
            prove_guard(session, number + 1)

    title = f"Prove the guard: step {number + 1} of {len(GUARD_STEPS)}"
    done = Action("Done", "D", partial(session.run, check, go_on))
    session.ask(MessageDialog(title, f"{step.instruction} The motor stays off.", actions=[done]))


def _verdict(findings: list[DoctorFinding]) -> MessageDialog:
    said = [findings[0], *(each for each in findings[1:] if each.status is not Status.OK)]
    text = " ".join(f"{each.seen} {for_screen(each.remedy)}".strip() for each in said)
    if any(each.status is Status.FAILED for each in said):
        return MessageDialog("The rig is not safe", text, Tone.BAD)
    return MessageDialog("The guard works", text, Tone.WARNING if said[1:] else Tone.GOOD)


def save_support_file(session: Session) -> None:
    def chosen(path: Path) -> None:
        session.folder = path.parent
        session.say(f"Saving {path}…", Tone.PLAIN)
        session.errand(partial(write_support_file, path, session.station.machine), partial(saved, path))

    def saved(path: Path, listing: list[Packed]) -> None:
        kinds = Counter(part.about for part in listing if part.size is not None)
        parts = "; ".join(about + f" ({count})" * (count > 1) for about, count in kinds.items())
        unread = "".join(f" {part.name} could not be read." for part in listing if part.size is None)
        session.say(f"Saved as {path}")
        text = (
            f"{path.name} holds: {parts}.{unread} Job records and names are left out. Nothing has been sent."
        )
        session.ask(MessageDialog("Support file saved", text))

    session.ask(FileChoice("Save the support file", session.folder, chosen, session.ask, "support.zip"))
