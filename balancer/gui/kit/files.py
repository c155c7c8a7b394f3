"""Choosing a file to open, or a place to save one."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from balancer.errors import BalancerError
from balancer.files.log_names import hide_file
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import FULL, Dialog, MessageDialog
from balancer.gui.kit.entry import Entry
from balancer.gui.kit.labels import Label
from balancer.gui.kit.layout import column
from balancer.gui.kit.lists import Item, Pages
from balancer.gui.kit.theme import Tone


class FileChoice(Dialog):
    """With a `name` it saves under that name; without, it opens a file that exists."""

    def __init__(
        self,
        title: str,
        folder: Path,
        chosen: Callable[[Path], object],
        ask: Callable[[Dialog], None],
        name: str = "",
    ) -> None:
        super().__init__(title, FULL)
        self._folder, self._chosen, self._ask, self._name = folder, chosen, ask, name
        self._place = Label(size=16, colour=theme.MUTED)
        self._pages = Pages(6)
        actions = [Action("Type a name", "T", self._type)]
        if name:
            actions.insert(
                0, Action("Save here", "S", lambda: self._take(self._folder / name), colour=theme.BLUE)
            )
        self.build(column((self._place, 30), (self._pages, 320)), actions, leave="Cancel")
        self._enter(folder)
        if not name:
            self.first = self._pages.lines[0]

    def _enter(self, folder: Path) -> None:
        try:
            with os.scandir(folder) as found:
                entries = sorted((not each.is_dir(), each.name) for each in found if each.name[0] != ".")
        except OSError as error:
            entries, remark = [], f" cannot be read: {error.strerror}"
        else:
            remark = ""
        self._folder = folder
        self._place.show_text(f"{folder / self._name}{remark}")
        items = [Item(["↑ Up one folder"], partial(self._enter, folder.parent))]
        items += [
            Item([name if is_file else f"▸ {name}/"], partial(self._take, folder / name))
            for is_file, name in entries
            if not is_file or name.lower().endswith(Path(self._name).suffix)
        ]
        self._pages.show_items(items)

    def _type(self) -> None:
        def typed(text: str) -> None:
            path = self._folder / os.path.expanduser(text)  # noqa: PTH111  (Path's own raises on ~nobody)
            hide_file(path)
            if not os.path.exists(path.parent if self._name else path):  # noqa: PTH110  (as does Path.exists)
                raise BalancerError("not_found", f"There is no {path.parent if self._name else path}.")
            self._take(path)

        self._ask(Entry("File name", f"A name in {self._folder}, or a whole path.", self._name, typed))

    def _take(self, path: Path) -> None:
        if os.path.isdir(path):  # noqa: PTH112
            self._enter(path)
            return
        suffix = Path(self._name).suffix
        path = path if path.name.lower().endswith(suffix) else path.with_name(path.name + suffix)
        hide_file(path)
        finish = self.then(partial(self._chosen, path))
        if self._name and os.path.lexists(path):
            question = f"{path} exists already."
            self._ask(
                MessageDialog("Replace the file?", question, Tone.WARNING, [Action("Replace", "R", finish)])
            )
        else:
            finish()
