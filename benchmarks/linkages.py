"""Random six-bars and eight-bars against their motion worked out apart, and the time that one takes."""

import statistics
import sys
import time

import numpy as np

from balancer.design import balance_force
from tests.design.poses import CHAINS, errors, random_linkage

EACH = 50
TARGET_SECONDS = 1.0
TARGETS = 1e-9, 1e-6, 1e-6  # the centre's travel, the force, the power


def main() -> int:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else EACH
    missed = False
    for kind in CHAINS:
        random, seconds, found, rocking = np.random.default_rng(1), [], [], 0
        for _ in range(count):
            linkage = random_linkage(random, kind, scatter=0.03)
            start = time.process_time()
            balance = balance_force(linkage)
            balance.cycles  # noqa: B018
            seconds.append(time.process_time() - start)
            found.append(errors(balance))
            rocking += bool(balance.chain.swing)
        worst = np.max(found, axis=0)
        print(
            f"{kind:15} {count} ({rocking} rocking): centre {worst[0]:.0e}, force {worst[1]:.0e}, "
            f"power {worst[2]:.0e}; median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"
        )
        missed |= bool((worst > TARGETS).any()) or (kind != "eight-bar" and max(seconds) > TARGET_SECONDS)
    print(
        f"Targets: centre {TARGETS[0]:g}, force and power {TARGETS[1]:g}, a six-bar in {TARGET_SECONDS:g} s"
    )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
