"""Saving and printing a certificate. The page is drawn off the screen's thread."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtPrintSupport import QPrinter, QPrinterInfo

from balancer.errors import BalancerError
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import FULL, Choice, Dialog
from balancer.gui.kit.files import FileChoice
from balancer.gui.kit.lists import Item
from balancer.gui.kit.theme import Tone
from balancer.gui.outcome import Outcome
from balancer.gui.session import Session
from balancer.records import JobRecord, Status
from balancer.records.doubts import doubts_of
from balancer.station.job_state import state_of
from balancer.weights import Units, instructions

Writer = Callable[[Path], object]

_STATUS_WORDS = {
    Status.PASS: ("PASS", Tone.GOOD),
    Status.FAIL: ("FAIL", Tone.BAD),
    Status.OPEN: ("OPEN", Tone.WARNING),
}


def status_words(status: Status, plan_void: str | None) -> tuple[str, Tone]:
    return ("VOID", Tone.BAD) if plan_void and status is Status.OPEN else _STATUS_WORDS[status]


def job_report(session: Session, record: JobRecord, resume: Callable[[], object] | None = None) -> Dialog:
    """A job in brief, with its certificate to save or print."""
    shop, last = session.shop, record.steps[-1]

    def write(path: Path) -> None:
        from balancer.reports.certificate import write_certificate

        write_certificate(record, path, shop.units, shop.name, session.records.calibration_of(record))

    outcome = Outcome(advice_size=18)
    remarks = [f"{last.when.astimezone():%Y-%m-%d %H:%M}", "simulated" * record.simulated]
    outcome.stamp.show_outcome(
        *status_words(record.status, record.plan_void), "\n".join(filter(None, remarks))
    )
    outcome.heading.show_text(
        "  ·  ".join(filter(None, (record.label, record.serial, str(record.wheel), record.operator)))
    )
    if record.final_verdict:
        outcome.show_verdict(record.final_verdict, shop.units)
    else:
        outcome.show_table()
    findings = [] if record.plan_void else [finding.advice for finding in last.findings]
    findings += [f"Residual test in plane {test.plane}: {test.result}." for test in record.residual_tests]
    warnings = dict.fromkeys((*doubts_of(record, shop.units), *last.unbalance.warnings))
    outcome.show_advice([*_plans(record, shop.units), *findings, *warnings])
    dialog = Dialog(f"Job {record.number}" if record.number else "Job (not recorded)", FULL)
    name = f"job-{record.number}.pdf" if record.number else "job.pdf"
    actions = [
        Action("Save PDF", "S", dialog.then(partial(save_report, session, name, write))),
        Action("Print", "P", dialog.then(partial(print_report, session, write))),
    ]
    if resume and not state_of(record).finished:
        actions.append(Action("Go on with it", "G", dialog.then(resume)))
    dialog.build(outcome, actions)
    return dialog


def _plans(record: JobRecord, units: Units) -> list[str]:
    if record.plan_void:
        return [record.plan_void]
    if record.plan is None:
        return [record.obstacle or ""]
    lines = instructions(record.plan, record.wheel, units)
    for number, check in enumerate(record.checks, 1):
        if check.top_up and check.top_up.has_work:
            offered = "; ".join(instructions(check.top_up, record.wheel, units))
            lines.append(f"Top-up offered after check {number}. {offered}")
    return lines


def save_report(session: Session, name: str, write: Writer) -> None:
    def chosen(path: Path) -> None:
        session.folder = path.parent
        session.say(f"Saving {path}…", Tone.PLAIN)
        session.errand(partial(write, path), lambda _: session.say(f"Saved as {path}"))

    session.ask(FileChoice("Save as", session.folder, chosen, session.ask, name))


def print_report(session: Session, write: Writer) -> None:
    def chosen(name: str) -> None:
        session.say(f"Printing on {name}…", Tone.PLAIN)
        session.errand(lambda: _print(write, printer_called(name)), lambda _: session.say(f"Sent to {name}."))

    def offer(names: list[str]) -> None:
        if not names:
            raise BalancerError(
                "no_printer", "No printer is set up on this computer. Add one, or save the report as a PDF."
            )
        session.ask(Choice("Print on", [Item([name], partial(chosen, name)) for name in names]))

    session.errand(printer_names, offer)  # asking the network for printers can take seconds


def printer_names() -> list[str]:
    default = QPrinterInfo.defaultPrinterName()
    return sorted(QPrinterInfo.availablePrinterNames(), key=lambda name: name != default)


def printer_called(name: str) -> QPrinter:
    return QPrinter(QPrinterInfo.printerInfo(name), QPrinter.PrinterMode.HighResolution)


def _print(write: Writer, printer: QPrinter) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "page.png")
        page = QImage(str(path))
    painter = QPainter()
    if not painter.begin(printer):
        raise BalancerError("cannot_print", "The printer did not take the page. Check it, or save a PDF.")
    size = page.size().scaled(painter.viewport().size(), Qt.AspectRatioMode.KeepAspectRatio)
    painter.drawImage(QRectF(0, 0, size.width(), size.height()), page)
    painter.end()
