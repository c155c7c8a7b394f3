"""A verdict with its figures and its advice."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.labels import Label, Panel, Stamp, Table
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.theme import Tone, with_degree_signs
from balancer.gui.wording import for_screen
from balancer.verdicts import Verdict
from balancer.weights import Units


class Outcome(QWidget):
    def __init__(self, advice_size: int = 23) -> None:
        super().__init__()
        self.stamp, self.table = Stamp(), Table(19)
        self.heading = Label(size=20, bold=True)
        self.advice = Label(size=advice_size, align=theme.TOP_LEFT)
        details = column((self.heading, 40), (self.table, 140), (None, 10), (self.advice, 210), on=Panel())
        row((self.stamp, 340), (details, 684), on=self)

    def show_table(self, header: Sequence[str] = (), rows: Sequence[Sequence[str]] = ()) -> None:
        """With no rows, the advice has its room."""
        self.table.show_rows(header, rows)
        self.table.setVisible(bool(rows))

    def show_verdict(self, verdict: Verdict, units: Units) -> None:
        self.show_table(("", "Found", "Uncertainty", "Limit", "Result"), signed(verdict.rows(units)))

    def show_advice(self, lines: Sequence[str]) -> None:
        self.advice.show_text(with_degree_signs("\n".join(map(for_screen, lines))))


def signed(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """With a tick or a cross before the result in the last column."""
    return [[*cells, f"{(Tone.GOOD if last == 'pass' else Tone.BAD).sign} {last}"] for *cells, last in rows]
