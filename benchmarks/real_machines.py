"""Guided calibration with a 20 kg wheel, then wheels of 10 to 40 kg, on machines with the usual flaws."""

from __future__ import annotations

import argparse
import math
import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.integrated_rig import Build
from benchmarks.machine_trials import CARRIERS, Tally, Workshop

_MIXTURE = Build(
    constant_force=0.5,
    tone=(0.02, 4.4),
    resonance=18.0,
    pink_noise=0.001,
    belt_pull=20.0,
    high_pass=0.3,
    bits=12,
    disc_error=math.radians(0.2),
)
# Each build, and the most rms error in grams that it may have.
BUILDS = {
    "ideal": (Build(), 0.3),
    "force-0.2N": (Build(constant_force=0.2), 0.5),
    "force-2N": (Build(constant_force=2.0), 0.5),
    "tone-4.4Hz": (Build(tone=(0.05, 4.4)), 0.5),
    "frame-14Hz": (Build(resonance=14.0), 1.3),
    "pink-3mV": (Build(pink_noise=0.003), 1.3),
    "belt-0.3Hz": (Build(belt_pull=40.0, high_pass=0.3), 0.5),
    "belt-1Hz": (Build(belt_pull=40.0, high_pass=1.0), 0.5),
    "mixture": (_MIXTURE, 1.3),
    "poor-disc": (Build(disc_error=math.radians(0.4), slot_error=0.05), 0.5),
    "64-slots": (Build(slots=64, noise=0.003), 0.5),
    "10-bits": (Build(bits=10), 0.5),
    "light-shaft": (Build(shaft_inertia=0.2, constant_force=1.0), 0.5),
    "tone-24.5Hz": (Build(tone=(0.05, 24.5)), 0.5),
    "force-5N": (Build(constant_force=5.0), 0.5),
    "heavy-shaft": (Build(shaft_inertia=1.0, constant_force=1.0), 0.5),
    "tone-2.4Hz": (Build(tone=(0.03, 2.4)), 0.5),
    "frame-25Hz": (Build(resonance=25.0), 0.5),
    "frame-11Hz": (Build(resonance=11.0), 1.3),
    "rocking-14Hz": (Build(resonance=14.0, rocks=True), 1.3),
    "uneven-14Hz": (Build(resonance=14.0, stiffer=1.7), 1.3),
    "slow-belt": (Build(belt_pull=40.0, belt_release=0.05, high_pass=0.3), 0.5),
    "lightest-shaft": (Build(shaft_inertia=0.1, constant_force=0.5), 0.5),
    "pink-1mV": (Build(pink_noise=0.001), 0.5),
    "slow-filter": (Build(low_pass=20.0, high_pass=0.5), 0.5),
    "poor-mixture": (
        replace(
            _MIXTURE, constant_force=2.0, resonance=14.0, pink_noise=0.002, belt_pull=40.0, high_pass=1.0
        ),
        1.3,
    ),
}
_IDEAL_SECONDS = 3.8


def misses(name: str, tally: Tally) -> list[str]:
    wheels = len(tally.errors) / 2 + len(tally.refused_wheels)
    met = {
        "calibration refused": not tally.refused_calibrations,
        "wheels refused": len(tally.refused_wheels) <= wheels / 50,
        "error": tally.rms <= BUILDS[name][1],
        "circle too narrow": tally.held >= 0.88,
        "circle too wide": bool(tally.circles) and np.median(tally.circles) <= 3 * tally.rms,
        "time": name != "ideal" or not tally.seconds or np.median(tally.seconds) <= _IDEAL_SECONDS,
    }
    return [target for target, holds in met.items() if not holds]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs="*", metavar="BUILD", help=f"of {', '.join(BUILDS)} (default: all)")
    parser.add_argument("--calibrations", type=int, default=2, help="machines of each build (default: 2)")
    parser.add_argument("--wheels", type=int, default=50, help="on each machine (default: 50)")
    parser.add_argument("--spins", type=int, default=2, help="of each calibration step (default: 2)")
    parser.add_argument("--simulator", action="store_true", help="in place of the model integrated in time")
    parser.add_argument("--weighed", action="store_true", help="give each wheel's mass")
    parser.add_argument("--recorded", choices=CARRIERS, help="use recordings, with the known weights on this")
    parser.add_argument("--seed", type=int, default=0, help="of the first machine (default: 0)")
    args = parser.parse_args()
    print("build          refused  g rms  worst  % held (least)  median circle  seconds  resonances")
    failed = False
    for name in args.builds or BUILDS:
        tally, least = Tally(), 1.0
        for seed in range(args.seed, args.seed + args.calibrations):
            workshop, before = Workshop(BUILDS[name][0], seed, args.simulator), len(tally.errors)
            if args.recorded:
                workshop.recorded(args.wheels, tally, args.recorded, args.weighed)
            else:
                workshop.live(args.wheels, tally, args.spins, args.weighed)
            least = min(least, Tally(tally.errors[before:], tally.circles[before:]).held)
        missed = misses(name, tally)
        failed |= bool(missed)
        refusals = Counter(tally.refused_calibrations + tally.refused_wheels)
        circle, seconds = (np.median(each or math.nan) for each in (tally.circles, tally.seconds))
        print(
            f"{name:14} {len(tally.refused_calibrations):3} {len(tally.refused_wheels):3} {tally.rms:6.2f} "
            f"{max(tally.errors, default=math.nan):6.2f} {100 * tally.held:7.1f} ({100 * least:5.1f}) "
            f"{circle:14.2f} {seconds:8.1f} ",
            *(f"{each:.1f}" for each in tally.resonances if each),
            *(f"{code}: {count}" for code, count in refusals.items()),
            f"MISSED: {', '.join(missed)}" if missed else "",
            flush=True,
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
