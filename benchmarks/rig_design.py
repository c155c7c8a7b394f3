"""Check the sizing rules of "Build a rig" on the ordinary build, changing one thing at a time.

Magnification is 1 / (1 - (f / fn)^2). A bearing's load is m r w^2 times the lever ratio of the overhang.
"""

import math
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from balancer.errors import REFUSALS
from balancer.files.machine import Machine, load_machine
from balancer.solver import solve
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration
from balancer.station.calibrating_steps import DEFAULT_PLANES
from balancer.units import GRAM, RPM
from simulator import Mass, Rotor, build, random_wheel

EXAMPLE = Path(__file__).parents[1] / "examples" / "wheel-machine" / "rig-design.toml"
PLACES = [(plane.z, plane.radius) for plane in DEFAULT_PLANES]
WHEELS = 6  # for each calibration, whose own error they all share
WORST_WHEEL = Rotor([Mass(100 * GRAM, radius, z, 0.0) for z, radius in PLACES], total_mass=40.0)
MOST_RMS, LEAST_HELD = 0.5 * GRAM, 0.9


@dataclass(frozen=True)
class Design:
    """By default, the worked example: an Arduino's converter, with room for the worst wheel."""

    resonance: float = 25.0  # Hz with a 20 kg wheel
    rpm: float = 200.0
    sensitivity: float = 0.04  # V/N

    def machine(self, seed: int, folder: str) -> Machine:
        given = load_machine(EXAMPLE)
        sizes = {"resonance": self.resonance, "sensitivity": self.sensitivity, "seed": seed}
        spin = replace(given.spin, speed=self.rpm * RPM, min_speed=self.rpm / 2 * RPM)
        return replace(given.with_settings("simulator", sizes), spin=spin, calibration_folder=Path(folder))

    def peak(self, wheel: Rotor) -> float:
        """Volts at the near bearing, by hand."""
        config = build("ordinary")
        far, near = config.bearings
        levered = sum(mass.mass * mass.radius * (mass.z - far) / (near - far) for mass in wheel.masses)
        loaded = self.resonance * math.sqrt((config.frame_mass + 20) / (config.frame_mass + wheel.total_mass))
        return self.sensitivity * levered * (self.rpm * RPM) ** 2 / (1 - (self.rpm / 60 / loaded) ** 2)


def survey(design: Design, machines: int = 2) -> tuple[float, float, list[str], bool]:
    """Print a row. Return the rms error, the share that the circles held, refusals, and whether it clips."""
    errors, circles, turns, refusals, clips = [], [], [], [], False
    for seed in range(machines):
        masses = np.random.default_rng(seed).uniform(10, 40, WHEELS)
        with tempfile.TemporaryDirectory() as folder, Station(design.machine(seed, folder)) as station:
            rig = station.simulator
            assert rig is not None
            try:
                station.calibration = GuidedCalibration(station, spins=2).run_unattended().calibration
            except REFUSALS as refusal:
                refusals.append(f"calibration {refusal.code}")
                continue
            for number, mass in enumerate(masses):
                rig.mount(random_wheel(100 * seed + number + 10, mass))
                try:
                    measured = station.measure(DEFAULT_PLANES)
                except REFUSALS as refusal:
                    refusals.append(refusal.code)
                    continue
                turns.append(measured.reading.revolutions)
                found = solve(measured.unbalance, DEFAULT_PLANES)
                for correction, truth in zip(found, rig.true_corrections(PLACES), strict=True):
                    errors.append(abs(correction.vector - truth))
                    circles.append(correction.uncertainty)
            rig.mount(WORST_WHEEL)
            try:
                station.measure(DEFAULT_PLANES)
            except REFUSALS as refusal:
                clips |= refusal.code == "clipped"
    rms, held = math.sqrt(np.mean(np.square(errors))), float(np.mean(np.less(errors, circles)))
    print(
        f"{design.resonance:3g} Hz {design.rpm:4g} rpm {1000 * design.sensitivity:3g} mV/N: "
        f"{rms / GRAM:.2f} g rms, circle {np.median(circles) / GRAM:.2f} g held {held:.0%}, "
        f"{np.median(turns):.0f} turns; worst wheel {design.peak(WORST_WHEEL):.1f} V by hand, "
        f"{'clipped' if clips else 'not clipped'}; refused: {', '.join(refusals) or 'none'}",
        flush=True,
    )
    return rms, held, refusals, clips


def main() -> int:
    rms, held, refusals, clips = survey(Design(), machines=8)
    missed = rms > MOST_RMS or held < LEAST_HELD or bool(refusals) or clips
    for design in (
        Design(resonance=17),
        Design(resonance=10),
        Design(rpm=280, sensitivity=0.02),
        Design(sensitivity=0.01),
        Design(sensitivity=0.07),
    ):
        *_, clips = survey(design)
        missed |= clips != (design.peak(WORST_WHEEL) > 2.5)
    print(
        f"targets: the first row within {MOST_RMS / GRAM:g} g rms, {LEAST_HELD:.0%} held and none refused; "
        "clipping where it is worked out, and only there"
    )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
