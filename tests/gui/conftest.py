import gc
from contextlib import ExitStack

import pytest

from balancer.gui.app import open_window
from balancer.station import Station
from tests.gui.person import Person


@pytest.fixture
def open_screen(qtbot):
    """Open the screen on a station. pytest-qt fails the test if a slot or a repaint raises."""
    people = []
    with ExitStack() as windows:

        def opened(station=None, size=(1024, 600)):
            window = windows.enter_context(open_window(station or Station(), paced=False))
            window.resize(*size)
            with qtbot.waitActive(window):
                window.activateWindow()
            people.append(Person(window))
            return people[-1]

        yield opened
    # Free the windows now, on this thread, and not on some later test's.
    for person in people:
        vars(person).clear()
    gc.collect()
    gc.freeze()  # so that the next collection need not go through all the suite's objects again


@pytest.fixture
def person(open_screen):
    return open_screen()
