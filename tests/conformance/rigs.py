"""Every driver, each in front of a simulated rig."""

from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from drivers.ni import NiRig
from tests.board.rigs import emulated_board, virtual_board
from tests.ni.fake import fake_ni, product_for, wired


@contextmanager
def _direct(simulated, **changes):
    simulated.config = replace(simulated.config, **changes)
    yield simulated


@contextmanager
def _ni(simulated, mode):
    with fake_ni(simulated, product_for(mode)):
        yield NiRig(wired(mode))


DRIVERS = {
    "simulator": _direct,
    "simulator-timed": partial(_direct, clock="time"),
    "ni-encoder": partial(_ni, mode="encoder"),
    "ni-counter": partial(_ni, mode="counter"),
    "ni-analog": partial(_ni, mode="analog"),
    "virtual-board": virtual_board,
    "firmware": emulated_board,
}


@contextmanager
def driven(name, simulated):
    """The driver called `name`, unopened, with `simulated` as its machine."""
    with DRIVERS[name](simulated) as rig:
        try:
            yield rig
        finally:
            rig.close()
