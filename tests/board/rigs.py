"""The real serial driver on a simulated rig, in lock step: a busy computer changes nothing."""

import math
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from drivers import Spin
from drivers.board import SerialRig
from simulator.board import VirtualBoard
from simulator.board_server import BoardServer
from tests.board.emulator import EmulatedBoard

PATIENCE = 20.0


@contextmanager
def _connected(make_server, simulated, **options):
    config = simulated.config
    wiring = {name: getattr(config, name) for name in ("has_motor", "has_brake", "senses_direction")}
    settings = {"pulses_per_rev": config.pulses_per_rev, "timeout": PATIENCE, **wiring, **options}
    with (
        tempfile.TemporaryDirectory() as folder,
        make_server(Path(folder, "board")) as server,
        closing(SerialRig(server.port, **settings)) as rig,
    ):
        rig.server = server  # for `idle` and `wait_until_plugged_in`
        yield rig


def virtual_board(simulated, *, loopback=None, **options):
    """A context manager that gives an unopened `SerialRig` whose port is a virtual board."""
    return _connected(
        lambda link: VirtualBoard(simulated, paced=False, loopback=loopback, link=link), simulated, **options
    )


def emulated_board(simulated, *, firmware=None, converts_on_sleep=True, **options):
    """The same, with the firmware in simavr. Skips the test where the toolchain is absent."""
    device = EmulatedBoard(simulated, firmware=firmware, converts_on_sleep=converts_on_sleep)
    return _connected(
        lambda link: BoardServer(device, paced=False, loopback=None, link=link), simulated, **options
    )


def tamper(rig, change):
    """From now on, what the board sends in each step goes through `change` first."""
    device = rig.server._device
    step = type(device).step
    device.step = lambda: change(step(device))


def coast(rig, simulated, rpm, blocks):
    """Push the wheel and return these many blocks."""
    simulated.push(rpm * math.pi / 30)
    return [rig.read() for _ in range(blocks)]


def joined(blocks):
    return Spin.join([block.spin for block in blocks])
