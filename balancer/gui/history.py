"""The History page."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from balancer.errors import REFUSALS
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.entry import Entry
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.lists import Item, Pages
from balancer.gui.page import Page
from balancer.gui.reporting import STATUS_WORDS, job_report, save_report
from balancer.gui.session import Notice, Session
from balancer.records import Selection, Status, Summary, export_csv

_MOST = 600
_FILTERS = (None, *Status)


class HistoryPage(Page):
    title = "History"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._selection = Selection(limit=_MOST)
        self._notice = Notice("")
        self._count = 0
        self._search = Button(run=self._ask, key="S", caption="Search label, wheel or operator", size=18)
        self._status = Button(run=self._next_filter, key="R", caption="Result", size=18)
        self.list = Pages(6, (9, 18, 25, 23, 14, 19), 15)
        column((row((self._search, 3), self._status), 60), (self.list, 356), on=self)

    def opened(self) -> None:
        self._select(self._selection)

    def side_actions(self) -> list[Action]:
        return [
            Action("Show all", "A", partial(self._select, Selection(limit=_MOST))),
            Action("Export CSV", "E", self._export, self._count > 0),
        ]

    def notice(self) -> Notice:
        return self._notice

    def _ask(self) -> None:
        def accept(text: str) -> None:
            self._select(replace(self._selection, text=text or None))

        hint = "Any part of a label, a wheel or an operator's name. Leave it empty for every job."
        self.session.ask(Entry("Search", hint, self._selection.text or "", accept))

    def _next_filter(self) -> None:
        following = _FILTERS[(_FILTERS.index(self._selection.status) + 1) % len(_FILTERS)]
        self._select(replace(self._selection, status=following))

    def _select(self, selection: Selection) -> None:
        self._selection = selection
        self._search.show_text(selection.text or "–")
        self._status.show_text(selection.status or "any")
        try:
            found = list(self.session.records.list(selection))
            self._notice = Notice(_tally(len(found)))
        except REFUSALS as refusal:
            found, self._notice = [], Notice(refusal.message, theme.Tone.BAD)
        self._count = len(found)
        self.list.show_items([Item(_cells(job), partial(self._open, job.number)) for job in found])
        self.session.renew()

    def _open(self, number: int) -> None:
        self.session.ask(job_report(self.session, self.session.records.load(number)))

    def _export(self) -> None:
        records, everything = self.session.records, replace(self._selection, limit=None)
        save_report(self.session, "history.csv", lambda path: export_csv(records.list(everything), path))


def _cells(job: Summary) -> list[str]:
    word, tone = STATUS_WORDS[job.status]
    return [
        f"Job {job.number}",
        f"{job.started.astimezone():%Y-%m-%d %H:%M}",
        job.label,
        job.wheel,
        job.operator,
        f"{tone.sign} {word}{', simulated' * job.simulated}",
    ]


def _tally(count: int) -> str:
    if not count:
        return "No job is recorded that matches. Every wheel spun on the Balance page is listed here."
    older = " Search to find older ones." * (count == _MOST)
    return f"{count} job{'s' * (count > 1)}, newest first. Open one to save or print its report.{older}"
