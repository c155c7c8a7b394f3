"""The simulated rig, with the hands of its operator."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from drivers import Block, Drive, DriverError, RigInfo, Spin
from drivers.messages import Remedy
from simulator.builds import build
from simulator.config import RPM, RigConfig
from simulator.drivetrain import Drivetrain
from simulator.errors import require
from simulator.faults import Fault, named_faults
from simulator.motion import STEP, Profile, loaded, recorded_path
from simulator.mounting import Mounting
from simulator.rotor import Mass, Rotor, random_wheel, share_between
from simulator.sampling import DRIVER, Sampler, channel_names, granted_rate
from simulator.spare import ARM_AT_REST, SpareWiring, sample_spare
from simulator.transducers import Complexes, Transducers

MAX_TURNS = 2000
MAX_RPM = 100_000
MAX_ROWS = 5_000_000

_DEFAULT = RigConfig()
_LOOSE_SCATTER = 1e-4  # metres
_FEW_TURNS = 1.5


class SimulatedRig:
    """A `drivers.Rig` whose clock advances only as it is read. The same seed and calls give the same samples.

    It is made from a `RigConfig`, or from the name of one of the `BUILDS`.
    `config`, `faults`, `adapter`, `guard_closed`, `spare`, `arm_tip` and `paced` may be assigned at any time.
    They, and the methods that stand for the operator's hands, are safe from another thread than `read`.
    """

    def __init__(
        self, config: RigConfig | str = _DEFAULT, *, seed: int = 0, faults: Iterable[Fault | str] = ()
    ) -> None:
        wheel = random_wheel(seed)
        self.config = build(config) if isinstance(config, str) else config
        self.faults = faults
        self.adapter: tuple[Mass, ...] = ()  # unbalance that stays with the shaft
        self.paced = False  # whether `read` waits for the wall clock
        self.spare = SpareWiring()
        self.arm_tip = ARM_AT_REST  # z and radius at which the operator holds the gauge arm
        self._spare_noise = np.random.default_rng([seed, 6])
        self._guard_closed = True
        self._random = np.random.default_rng([seed, 2])
        self._hands = np.random.default_rng([seed, 3])
        self._lock = threading.RLock()
        self._sampler: Sampler | None = None
        self._shaft = Drivetrain(self._random.uniform(0, math.tau))
        self._released, self._mishap = self._shaft.state.angle, math.inf
        self._due = 0.0
        self._last_loaded: tuple[RigConfig, Rotor | None, RigConfig] | None = None
        self.mount(wheel)

    # The Rig protocol

    def open(self) -> RigInfo:
        with self._lock:
            self.close()
            self._check_cable()
            self._sampler = Sampler(self._random)
            config = self.config
        return RigInfo(
            driver=DRIVER,
            device="simulated rig",
            channels=channel_names(config),
            sample_rate=granted_rate(config),
            has_motor=config.has_motor,
            has_brake=config.has_brake,
            senses_direction=config.senses_direction,
            simulated=True,
            spare=tuple(each.name for each in self.spare.inputs),
        )

    def read(self) -> Block:
        with self._lock:
            sampler = self._connected()
            path = self._shaft.advance(self._loaded(), self._faults)
            spin = sampler.sample(path, self._transducers(self._mishap, self._released))
            indexed = not self._faults & {Fault.NO_INDEX, Fault.NOISY_INDEX}
            block = Block(
                spin=spin,
                clock=path.end.time,
                speed=self.speed if self.config.senses_direction else abs(self.speed),
                angle=self.angle if indexed else None,
                guard_closed=self.guard_closed,
                spare=sample_spare(self.spare, path, self._mounting, self.arm_tip, self._spare_noise),
            )
        if self.paced:
            self._wait(path.end.time - path.start.time)
        return block

    def set_drive(self, drive: Drive) -> None:
        with self._lock:
            self._connected()
            if self.drive is Drive.MOTOR and drive is not Drive.MOTOR:
                self._release()
            self._shaft.switch(drive, self._faults)

    def close(self) -> None:
        with self._lock:
            self._sampler = None
            self._shaft.cut_power()

    # The machine

    @property
    def faults(self) -> frozenset[Fault]:
        return self._faults

    @faults.setter
    def faults(self, faults: Iterable[Fault | str]) -> None:
        self._faults = named_faults(faults)

    @property
    def guard_closed(self) -> bool:
        return self._guard_closed and Fault.OPEN_GUARD not in self._faults

    @guard_closed.setter
    def guard_closed(self, closed: bool) -> None:
        self._guard_closed = closed

    @property
    def drive(self) -> Drive:
        """What the drive was last told."""
        return self._shaft.drive

    @property
    def speed(self) -> float:
        return self._shaft.state.speed

    @property
    def angle(self) -> float:
        return self._shaft.state.angle % math.tau

    @property
    def direction(self) -> int:
        """1 or -1: the way the shaft last moved. It never reverses within a block."""
        return self._shaft.direction

    def record(self, turns: float = 9, rpm: float = 200, *, profile: Profile = "freewheel") -> Spin:
        """One recording, which needs no `open` and leaves the live shaft alone.

        The wheel passes `rpm` half way through its `turns`. It freewheels, or is held "steady", or
        ("cycle") freewheels between a spin-up and a braking that are recorded too.
        """
        require(0 < turns <= MAX_TURNS, f"Cannot record {turns:g} turns. Ask for up to {MAX_TURNS}.")
        require(0 < rpm <= MAX_RPM, f"Cannot record at {rpm:g} rpm. Give a speed above 0, up to {MAX_RPM}.")
        require(profile in get_args(Profile), f"Choose the profile from {', '.join(get_args(Profile))}.")
        with self._lock:
            if Fault.TOO_FEW_TURNS in self._faults:
                turns, profile = min(turns, _FEW_TURNS), "freewheel"
            config = self._loaded()
            path = recorded_path(config, self._random.uniform(0, math.tau), turns, rpm * RPM, profile)
            start, travel = path.start.angle, path.end.angle - path.start.angle
            rate = granted_rate(self.config)
            rows = path.end.time * rate if rate else travel / math.tau * self.config.pulses_per_rev
            require(
                2 <= rows <= MAX_ROWS,
                f"That recording would have {rows:.3g} rows, and it can have 2 to {MAX_ROWS}. "
                "Change the turns or the rate.",
            )
            mishap = start + travel * self._random.uniform(0.35, 0.6)
            return Sampler(self._random).sample(path, self._transducers(mishap, start))

    # The operator's hands

    def mount(self, rotor: Rotor | None, turned: float = 0.0) -> None:
        """Put on a rotor with no weights, or None for the bare shaft. `turned` adds to all its angles."""
        with self._lock:
            self._mounting = Mounting(rotor, turned, play=self._play())

    def remount(self, turned: float) -> None:
        """Put the rotor back, with its weights, as `mount(rotor, turned)` would: not relative to now."""
        with self._lock:
            self._mounting = self._mounting.remounted(turned, self._play())

    def turn_tyre(self, angle: float) -> None:
        """Turn the tyre on its rim by `angle`, which adds to the angles of its heavy spots."""
        with self._lock:
            self._mounting = self._mounting.with_tyre_turned(angle)

    def fit(self, weight: Mass) -> None:
        with self._lock:
            self._mounting = replace(self._mounting, weights=(*self.weights, weight))

    def remove_weights(self) -> None:
        with self._lock:
            self._mounting = replace(self._mounting, weights=())

    def push(self, speed: float) -> None:
        """Spin the wheel by hand to `speed`, in rad/s, and let go."""
        require(abs(speed) <= MAX_RPM * RPM, f"Cannot push the wheel to {speed:g} rad/s.")
        with self._lock:
            self._shaft.push(speed)
            self._release()

    def turn_to(self, angle: float) -> None:
        """Take hold of the wheel and turn it the short way. The next block lasts until it is there."""
        require(math.isfinite(angle), f"Cannot turn the wheel to {angle}.")
        with self._lock:
            self._shaft.hand_target = angle

    # The hidden truth

    @property
    def mounting(self) -> Mounting:
        """All that is on the shaft. Assign it to put a wheel back as it was left."""
        return self._mounting

    @mounting.setter
    def mounting(self, mounting: Mounting) -> None:
        with self._lock:
            self._mounting = mounting

    @property
    def rotor(self) -> Rotor | None:
        return self._mounting.rotor

    @property
    def weights(self) -> tuple[Mass, ...]:
        return self._mounting.weights

    def true_unbalance(self) -> tuple[complex, complex]:
        """Sum of m r and of m r z of rotor and weights, without shaft, adapter or off-centre mounting."""
        return self._mounting.unbalance()

    def true_corrections(self, planes: Sequence[tuple[float, float]]) -> tuple[complex, ...]:
        """What cancels `true_unbalance`: kg * exp(1j * angle) for each of one or two (z, radius)."""
        return self._mounting.corrections(planes)

    def true_phasors(self, rpm: float = 200) -> Complexes:
        """What a perfect measurement of linear channels reads: volts * exp(1j * phase lag)."""
        return self._transducers(math.inf, 0.0).phasors(rpm * RPM)

    # Inside

    def _check_cable(self) -> None:
        if Fault.UNPLUGGED in self._faults:
            self.close()
            raise DriverError(
                "device_lost",
                "The simulated rig is unplugged.",
                Remedy("Clear its 'unplugged' fault in {}, then connect again.", "machine.simulator.faults"),
            )

    def _connected(self) -> Sampler:
        self._check_cable()
        if self._sampler is None:
            raise DriverError("not_open", "The simulated rig is not open. Call open() first.")
        return self._sampler

    def _loaded(self) -> RigConfig:
        """Kept from block to block, since a config checks itself each time it is made."""
        config, rotor, last = self.config, self.rotor, self._last_loaded
        if last is None or last[0] is not config or last[1] is not rotor:
            last = self._last_loaded = (config, rotor, loaded(config, rotor))
        return last[2]

    def _play(self) -> complex:
        return complex(*self._hands.standard_normal(2)) / math.sqrt(2)

    def _release(self) -> None:
        """Time the faults that happen once so that even a short measurement meets them."""
        self._released = self._shaft.state.angle
        self._mishap = self._released + math.tau * self._hands.uniform(1.5, 2.0)

    def _transducers(self, mishap: float, released: float) -> Transducers:
        config, faults, mounting = self.config, self._faults, self._mounting
        scatter = config.mounting_scatter + (_LOOSE_SCATTER if Fault.LOOSE_MOUNTING in faults else 0.0)
        fixed = (*config.shaft_unbalance, *self.adapter, *mounting.off_centre(config.eccentricity, scatter))
        shaft, wheel = (share_between(masses, *config.bearings) for masses in (fixed, mounting.masses))
        wheel_mass = mounting.rotor.total_mass if mounting.rotor else 0.0
        return Transducers(config, faults, shaft, wheel, mishap, released, wheel_mass)

    def _wait(self, duration: float) -> None:
        now = time.monotonic()
        # After a pause, carry on from now instead of rushing to catch up.
        self._due = max(self._due, now - STEP) + duration
        time.sleep(max(self._due - now, 0.0))
