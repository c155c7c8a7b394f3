"""How long a plan takes, and how much metal `lightest` saves over rounding each plane."""

import cmath
import math
import statistics
import sys
import time

import numpy as np

from balancer.weights import MODES, Goal, Preferences, Stock, Wheel, even_places, parse_rim, plan

TARGET_MS = 50
WHEELS = 500
STEP = 0.005


def random_needs(random: np.random.Generator, most: float) -> list[complex]:
    return [cmath.rect(random.uniform(0.005, most), random.uniform(0, math.tau)) for _ in range(2)]


def milliseconds(needs: list[complex], wheel: Wheel, preferences: Preferences) -> float:
    """Processor time, so that other programs on the machine do not count."""
    start = time.process_time()
    plan(needs, wheel, preferences)
    return (time.process_time() - start) * 1000


def main() -> int:
    rim = parse_rim("7Jx16 ET35", 0.1)
    clips, usual = Wheel.from_rim(rim), Stock()
    cases = {
        "clips, needs to 60 g": (clips, usual, 0.06),
        "clips, split needs to 200 g": (clips, usual, 0.2),
        "clips in 1 g steps": (clips, Stock(tuple(np.arange(1, 61) / 1000)), 0.06),
        "tape, needs to 120 g": (Wheel.from_rim(rim, MODES["tape-tape"]), usual, 0.12),
        "behind 5 spokes": (
            Wheel.from_rim(rim, MODES["clip-hidden"]).with_spokes(even_places(5)),
            usual,
            0.1,
        ),
        "16 holes a plane": (clips.with_holes(even_places(16)), usual, 0.1),
    }
    slowest = 0.0
    for name, (wheel, stock, most) in cases.items():
        for goal in Goal:
            random, preferences = np.random.default_rng(1), Preferences(stock=stock, goal=goal)
            times = [milliseconds(random_needs(random, most), wheel, preferences) for _ in range(200)]
            slowest = max(slowest, *times)
            print(
                f"{name:28} {goal:9} median {statistics.median(times):5.1f} ms, slowest {max(times):5.1f} ms"
            )

    random = np.random.default_rng(2)
    wheels = [random_needs(random, 0.06) for _ in range(WHEELS)]
    rounded = sum(round(abs(need) / STEP) * STEP for needs in wheels for need in needs)
    lightest = sum(plan(needs, clips, Preferences(goal=Goal.LIGHTEST)).mass for needs in wheels)
    print(f"{WHEELS} wheels that need 5 to 60 g a plane: lightest saves {1 - lightest / rounded:.1%}")
    print(f"Slowest plan {slowest:.1f} ms (target {TARGET_MS} ms)")
    return int(slowest >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
