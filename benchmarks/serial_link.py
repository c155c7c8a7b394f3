"""The share of a core that the serial driver takes at 300 rpm, on a virtual board paced by the wall clock."""

import sys
import time
from contextlib import closing

from balancer.units import RPM
from drivers.board import SerialRig
from simulator import RigConfig, SimulatedRig
from simulator.board import VirtualBoard

SECONDS = 10.0
TARGET = 0.10


def main() -> int:
    simulated = SimulatedRig(RigConfig(deceleration=0.0))
    simulated.push(300 * RPM)
    with VirtualBoard(simulated) as board, closing(SerialRig(board.port)) as rig:
        rig.open()
        start, began, rows = rig.read().clock, time.thread_time(), 0
        while (block := rig.read()).clock - start <= SECONDS:
            rows += len(block.spin)
        share = (time.thread_time() - began) / SECONDS
    print(f"{rows / SECONDS:.0f} rows/s, {rig.losses.rows} lost, {share:.1%} of a core (target {TARGET:.0%})")
    return int(share > TARGET or rig.losses.rows > 0)


if __name__ == "__main__":
    sys.exit(main())
