"""Calibrating a machine of some build and balancing wheels on it, as a technician and an operator would."""

from __future__ import annotations

import cmath
import contextlib
import io
import json
import math
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from balancer.cli.main import main as command
from balancer.errors import REFUSALS
from balancer.files.machine import Machine
from balancer.solver import solve
from balancer.station import Phase, Progress, Station
from balancer.station.calibrating import GuidedCalibration
from balancer.station.calibrating_steps import DEFAULT_PLANES, Mounting
from balancer.units import GRAM
from benchmarks.integrated_rig import Build, IntegratedRig, Wheel
from benchmarks.reference import mass_and_gyration
from calibration import mechanics
from drivers import Drive, Spin
from drivers.recordings import write_recording
from simulator import Mass, RigConfig, Rotor, SimulatedRig
from simulator.builds import ac_coupled

RADIUS = DEFAULT_PLANES[0].radius
# What carries the known weights: a wheel, the bare shaft, or a balanced wheel that the runs file leaves out.
CARRIERS = ("wheel", "shaft", "unnamed")
_RECORDED_TURNS, _SETTLE = 9, 0.2


@dataclass
class Tally:
    """Errors and circles are in grams, one for each plane of each wheel."""

    errors: list[float] = field(default_factory=list)
    circles: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)  # from the start to the answer
    refused_wheels: list[str] = field(default_factory=list)
    refused_calibrations: list[str] = field(default_factory=list)
    resonances: list[float | None] = field(default_factory=list)

    def add(self, wheel: Wheel, corrections: list[tuple[complex, float]]) -> None:
        for (vector, circle), (spot, _) in zip(corrections, wheel.spots, strict=True):
            self.errors.append(abs(vector + spot / RADIUS) / GRAM)
            self.circles.append(circle / GRAM)

    @property
    def rms(self) -> float:
        return math.sqrt(float(np.mean(np.square(self.errors)))) if self.errors else math.nan

    @property
    def held(self) -> float:
        return float(np.mean(np.less_equal(self.errors, self.circles))) if self.errors else math.nan


class Workshop:
    """One machine: the model that is integrated in time, or the simulator built to the same sizes."""

    def __init__(self, build: Build, seed: int, simulator: bool = False) -> None:
        self._random = np.random.default_rng([seed, 11])
        self._rig = SimulatedRig(_config(build), seed=seed) if simulator else IntegratedRig(build, seed)
        self._folder = tempfile.TemporaryDirectory()
        self.station = Station(Machine(calibration_folder=Path(self._folder.name)), rig=self._rig)
        self.station.simulator = None  # the weights are fitted here, for both models alike

    def random_wheel(self, mass: float | None = None) -> Wheel:
        """With 15 to 60 g on each flange."""
        random = self._random
        mass, gyration = mass_and_gyration(random, mass)
        needs = random.uniform(15 * GRAM, 60 * GRAM, 2) * np.exp(1j * random.uniform(0, math.tau, 2))
        spots = [(need * RADIUS, plane.z) for need, plane in zip(needs.tolist(), DEFAULT_PLANES, strict=True)]
        return Wheel(mass, gyration, spots)

    def mount(self, wheel: Wheel | None) -> None:
        if isinstance(self._rig, IntegratedRig):
            self._rig.mount(wheel)
        elif wheel is None:
            self._rig.mount(None)
        else:
            masses = tuple(Mass(abs(spot) / RADIUS, RADIUS, z, cmath.phase(spot)) for spot, z in wheel.spots)
            self._rig.mount(Rotor(masses, total_mass=wheel.mass, gyration=wheel.gyration))

    def live(self, wheels: int, tally: Tally, spins: int = 2, weighed: bool = False) -> None:
        master = self.random_wheel(20.0)
        guided = GuidedCalibration(self.station, spins=spins, wheel_mass=master.mass if weighed else None)
        try:
            while guided.step:
                self._set_up(master, guided.step.mounting)
                guided.perform()
            self.station.calibration = guided.result().calibration
        except REFUSALS as refusal:
            tally.refused_calibrations.append(refusal.code)
            return
        found = mechanics(self.station.calibration)
        tally.resonances.append(found and found.resonance)
        for _ in range(wheels):
            self.mount(wheel := self.random_wheel())
            seen: list[Progress] = []
            try:
                measured = self.station.measure(
                    DEFAULT_PLANES, on_progress=seen.append, wheel_mass=wheel.mass if weighed else None
                )
            except REFUSALS as refusal:
                tally.refused_wheels.append(refusal.code)
                continue
            tally.add(wheel, [(c.vector, c.uncertainty) for c in solve(measured.unbalance, DEFAULT_PLANES)])
            answered = max(each.block.clock for each in seen if each.phase is Phase.MEASURING)
            tally.seconds.append(answered - seen[0].block.clock)

    def recorded(self, wheels: int, tally: Tally, carrier: str = "wheel", weighed: bool = False) -> None:
        """Through files and the command line, with the known weights on one of `CARRIERS`."""
        folder, master, runs = Path(self._folder.name), self.random_wheel(20.0), ""
        if carrier == "unnamed":
            master = replace(master, spots=[])
        for number, step in enumerate(GuidedCalibration(self.station).steps):
            mounting = replace(step.mounting, wheel=False) if carrier == "shaft" else step.mounting
            if carrier == "unnamed" and mounting.wheel and not mounting.weights:
                continue
            self._set_up(master, mounting)
            write_recording(folder / f"run{number}.npz", self._record())
            runs += f'[[run]]\nrecording = "run{number}.npz"\n'
            if carrier == "wheel" and mounting.wheel:
                runs += 'rotor = "wheel"\n' + f'rotor_mass = "{master.mass} kg"\n' * weighed
            for w in mounting.weights:
                runs += f'[[run.weight]]\nmass = "{w.mass} kg"\nradius = "{w.radius} m"\nz = "{w.z} m"\n'
                runs += f'angle = "{w.angle} rad"\n'
        (folder / "runs.toml").write_text(runs)
        fitted = _run("calibrate", "fit", folder / "runs.toml", "--out", folder / "cal.json")
        if "error" in fitted:
            tally.refused_calibrations.append(fitted["error"]["code"])
            return
        tally.resonances.append(fitted["resonance_hz"])
        planes = [f"--plane={plane.z}m:{plane.radius}m" for plane in DEFAULT_PLANES]
        for _ in range(wheels):
            self.mount(wheel := self.random_wheel())
            write_recording(folder / "wheel.npz", self._record())
            options = [*planes, "--no-record", *[f"--wheel-mass={wheel.mass}kg"] * weighed]
            result = _run("balance", folder / "wheel.npz", "--calibration", folder / "cal.json", *options)
            if "error" in result:
                tally.refused_wheels.append(result["error"]["code"])
                continue
            found = [
                (cmath.rect(c["mass_g"] * GRAM, math.radians(c["angle_deg"])), c["uncertainty_g"] * GRAM)
                for c in result["corrections"]
            ]
            tally.add(wheel, found)

    def _set_up(self, master: Wheel, mounting: Mounting) -> None:
        wheel = master if mounting.wheel else Wheel(0.0, 0.0)
        self.mount(replace(wheel, spots=[*wheel.spots, *((w.vector, w.z) for w in mounting.weights)]))

    def _record(self) -> Spin:
        """What a logger would take: a coast from just after the cut."""
        rig, blocks = self._rig, []
        rig.open()
        rig.set_drive(Drive.MOTOR)
        while (block := rig.read()).speed < self.station.machine.spin.speed:
            pass
        rig.set_drive(Drive.OFF)
        settled = block.clock + _SETTLE
        while block.clock < settled:
            block = rig.read()
        while sum(map(len, blocks)) < _RECORDED_TURNS * block.spin.pulses_per_rev and block.speed > 5:
            blocks.append((block := rig.read()).spin)
        rig.set_drive(Drive.BRAKE)
        while rig.read().speed > 0:
            pass
        rig.set_drive(Drive.OFF)
        return Spin.join(blocks)


def _run(*words: object) -> dict:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        command([*map(str, words), "--json"])
    return json.loads(printed.getvalue())


def _config(build: Build) -> RigConfig:
    same = ("constant_force", "resonance", "damping", "pink_noise", "noise", "belt_pull", "bits")
    config = RigConfig(
        **{name: getattr(build, name) for name in (*same, "disc_error", "slot_error", "shaft_inertia")},
        tone=build.tone[0],
        tone_frequency=build.tone[1],
        pulses_per_rev=build.slots,
        deceleration=0.7,
    )
    return ac_coupled(config, build.high_pass)
