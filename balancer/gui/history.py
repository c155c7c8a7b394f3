"""The History page."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial

from balancer.errors import REFUSALS, BalancerError
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.entry import Entry
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.lists import Item, Pages
from balancer.gui.page import Page
from balancer.gui.reporting import job_report, save_report, status_words
from balancer.gui.session import Notice, Session
from balancer.records import Records, Selection, Status, Summary, export_csv
from balancer.units import counted

_AT_A_TIME = 120
_FILTERS = (None, *Status)
_DAY = timedelta(days=1)


class HistoryPage(Page):
    title = "History"

    def __init__(self, session: Session, resume: Callable[[int], object]) -> None:
        super().__init__(session)
        self._resume = resume
        self._selection = Selection()
        self._notice = Notice("")
        self._listed: set[int] = set()
        self._search = Button(run=self._ask_words, key="S", caption="Search", size=18)
        self._day = Button(run=self._ask_day, key="D", caption="Up to", size=18)
        self._status = Button(run=self._next_filter, key="R", caption="Result", size=18)
        self.list = Pages(6, (12, 19, 23, 22, 13, 21), 16)
        column((row((self._search, 2), self._day, self._status), 60), (self.list, 356), on=self)

    def opened(self) -> None:
        self._select(self._selection)

    def side_actions(self) -> list[Action]:
        return [
            Action("Show all", "A", partial(self._select, Selection())),
            Action("Export CSV", "E", self._export, bool(self._listed)),
        ]

    def notice(self) -> Notice:
        return self._notice

    def _ask_words(self) -> None:
        def accept(text: str) -> None:
            self._select(replace(self._selection, text=text or None))

        hint = "A job's number, or any part of a label, serial, size or operator's name. Empty for every job."
        self.session.ask(Entry("Search", hint, self._selection.text or "", accept))

    def _ask_day(self) -> None:
        def accept(text: str) -> None:
            self._select(replace(self._selection, before=_end_of(text) if text else None))

        hint = f"Year, month and day, as in {date.today()}. Empty for today."
        self.session.ask(Entry("Jobs up to and on this day", hint, _last_day(self._selection), accept))

    def _next_filter(self) -> None:
        following = _FILTERS[(_FILTERS.index(self._selection.status) + 1) % len(_FILTERS)]
        self._select(replace(self._selection, status=following))

    def _select(self, selection: Selection) -> None:
        self._selection, self._listed = selection, set()
        self._search.show_text(selection.text or "every job")
        self._day.show_text(_last_day(selection) or "today")
        self._status.show_text(selection.status or "any")
        try:
            self.list.show_items([], more=self._older)
            self._notice = Notice(_tally(len(self._listed)))
        except REFUSALS as refusal:
            self.list.show_items([])
            self._notice = Notice(refusal.message, theme.Tone.BAD)
        self.session.renew()

    def _older(self) -> list[Item]:
        """The next few, so that a long history never holds up the screen."""
        reach = replace(self._selection, limit=len(self._listed) + _AT_A_TIME)
        jobs = [job for job in _find(self.session.records, reach) if job.number not in self._listed]
        self._listed.update(job.number for job in jobs)
        return [Item(_cells(job), partial(self._open, job.number)) for job in jobs]

    def _open(self, number: int) -> None:
        session = self.session
        resume = partial(self._resume, number) if session.ready and not session.calibrating else None
        session.ask(job_report(session, session.records.load(number), resume))

    def _export(self) -> None:
        records, selection = self.session.records, self._selection
        save_report(self.session, "history.csv", lambda path: export_csv(_find(records, selection), path))


def _find(records: Records, selection: Selection) -> Iterator[Summary]:
    """The job whose number was typed comes first, whatever the other filters say."""
    typed = re.fullmatch(r"(?:job|#)? *([0-9]{1,18})", selection.text or "", re.IGNORECASE)
    number = int(typed[1]) if typed else None
    if number is not None:
        try:
            yield records.load(number).summary()
        except BalancerError as refusal:
            if refusal.code != "unknown_job":
                raise
    yield from (job for job in records.list(selection) if job.number != number)


def _end_of(day: str) -> datetime:
    try:
        return datetime.combine(date.fromisoformat(day) + _DAY, time()).astimezone()
    except (ValueError, OverflowError, OSError):
        raise BalancerError("bad_value", f"Give the year, month and day, as in {date.today()}.") from None


def _last_day(selection: Selection) -> str:
    return str(selection.before.date() - _DAY) if selection.before else ""


def _cells(job: Summary) -> list[str]:
    word, tone = status_words(job.status, job.plan_void)
    return [
        f"Job {job.number}",
        f"{job.started.astimezone():%Y-%m-%d %H:%M}",
        f"{job.label} {job.serial}".strip(),
        job.wheel,
        job.operator,
        f"{tone.sign} {word}{', simulated' * job.simulated}",
    ]


def _tally(count: int) -> str:
    if not count:
        return "No job is recorded that matches. Every job of the Balance page is listed here."
    tally = "Newest first" if count >= _AT_A_TIME else f"{counted(count, 'job')}, newest first"
    return f"{tally}. Open one to go on with it, or to save or print its report."
