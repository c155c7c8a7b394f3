"""Which calibration a machine uses when none is named."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from balancer.dsp import Expectation, measure
from balancer.errors import CALIBRATE, BalancerError, Message, Remedy
from balancer.files.calibrations import CalibrationStore
from balancer.files.folders import data_folder
from balancer.files.machine import Machine, Transducers
from balancer.units import GRAM, MM, RPM
from calibration import Calibration, KnownWeight, Reading, Run, fit, nominal
from drivers import DriverError, RigInfo

if TYPE_CHECKING:
    from simulator import RigConfig

# Radians of standard deviation that make the 95 % circle reach the opposite side of the wheel.
_ANY_ANGLE = 1.05
_NOT_CALIBRATED = "The machine is not calibrated: the machine file's [transducers] stand in"
_TWIN_SEED = 2**31 - 1  # so that its noise is not that of a seed in everyday use
_TWIN_TURNS, _TWIN_COAST = 12, 4
_TWIN_SPEEDS = (0.8, 0.95, 1.1)  # of the machine's: a long spin slows, and a drive overshoots
_TWIN_RUNS = (
    (),
    *(
        (KnownWeight(150 * GRAM, 200 * MM, z, angle),)
        for z in (50 * MM, 330 * MM)
        for angle in (0.0, math.pi)
    ),
)


def calibration_store(machine: Machine, simulated: bool = False) -> CalibrationStore:
    """Each driver has its own store, a simulated board another than a real one, and each build its own."""
    stands_in = simulated and machine.driver != "simulator"
    name = f"{machine.driver}-simulated" if stands_in else machine.driver
    if (simulated or machine.driver == "simulator") and machine.simulator.get("build", "ideal") != "ideal":
        name += f"-{machine.simulator['build']}"
    if machine.driver == "simulator" and machine.kind == "rotor":
        name += "-pedestals"
    return CalibrationStore((machine.calibration_folder or data_folder() / "calibrations") / name)


def kept_calibration(machine: Machine, store: CalibrationStore) -> Calibration | None:
    """The stored calibration, else the machine file's stand-in."""
    if stored := store.current():
        return stored
    return _stand_in(machine.transducers) if machine.transducers else None


def _stand_in(given: Transducers) -> Calibration:
    gains = [cmath.rect(*each) for each in zip(given.sensitivities, given.angles or (0, 0), strict=True)]
    calibration = nominal(gains, given.bearings)
    if given.angles is not None:
        warning = Message(f"{_NOT_CALIBRATED}. Expect errors of tens of per cent.", CALIBRATE)
        return replace(calibration, warnings=(warning,))
    # Both transducers may be turned by any one angle, which turns every correction by it.
    turned = (1j * _ANY_ANGLE * calibration.coefficients).ravel().view(np.float64)
    warning = Message(
        f"{_NOT_CALIBRATED}, and give no angles. The masses are rough, and their places are wrong unless "
        "both transducers point at the placement mark.",
        Remedy("Set {}.", "machine.transducers.angles"),
        CALIBRATE,
    )
    covariance = calibration.covariance + np.outer(turned, turned)
    return replace(calibration, covariance=covariance, warnings=(warning,))


def twin_calibration(
    config: RigConfig,
    speed: float,
    info: RigInfo | None = None,
    faults: Collection[str] = (),
    runs: Sequence[tuple[KnownWeight, ...]] = _TWIN_RUNS,
) -> Calibration:
    """Calibrate a sound copy of a simulated rig. `info` names the driver through which it is seen."""
    from simulator import Fault, Mass, Rotor, SimulatedRig

    # This one fault is in how a machine is built, so its calibration meets it too.
    built_in = {Fault.PLANES_COINCIDE}.intersection(faults)
    twin = SimulatedRig(config, seed=_TWIN_SEED, faults=built_in)

    def run(wheel: Rotor | None, weights: tuple[KnownWeight, ...], share: float, coasts: bool = False) -> Run:
        twin.mount(wheel)
        for weight in weights:
            twin.fit(Mass(weight.mass, weight.radius, weight.z, weight.angle))
        rpm = share * speed / RPM
        spin = twin.record(_TWIN_COAST, rpm) if coasts else twin.record(_TWIN_TURNS, rpm, profile="steady")
        reading = measure(spin, Expectation(wheel=wheel is not None, calibrating=True))
        reading = _seen_through(info, reading) if info else reading
        return Run(reading, weights, "wheel", rotor_mass=wheel.total_mass) if wheel else Run(reading, weights)

    if config.pedestals:
        places = [
            (z, angle) for z in np.linspace(*config.bearings, 5)[1::2].tolist() for angle in (0.0, math.pi)
        ]
        runs = [(), *((KnownWeight(100 * GRAM, 100 * MM, *place),) for place in places)]
        done = [run(Rotor(), weights, share) for weights in runs for share in _TWIN_SPEEDS]
        return fit(done, [config.bearings[channel.bearing] for channel in config.channels])
    if config.resonance is None:
        return fit([run(None, weights, share) for weights in runs for share in _TWIN_SPEEDS])
    # A frame that gives must be seen under a wheel, and coasts tell how a wheel's mass shows in its slowing.
    done = [run(None, (), share) for share in _TWIN_SPEEDS]
    done += [run(Rotor(), weights, share) for weights in runs for share in _TWIN_SPEEDS]
    with suppress(DriverError):  # from a low speed, the shaft stops too soon
        done += [run(wheel, (), 1.0, coasts=True) for wheel in (None, Rotor())]
    return fit(done)


def training_machine(machine: Machine) -> Machine:
    """An ordinary build to train on, unless a machine file, a build or a stored calibration is there."""
    chosen = machine.path or machine.driver != "simulator" or "build" in machine.simulator
    if chosen or calibration_store(machine).history():
        return machine
    return machine.with_settings("simulator", {"build": "ordinary"})


def _seen_through(info: RigInfo, reading: Reading) -> Reading:
    return replace(reading, driver=info.driver, sample_rate=info.sample_rate, channels=info.channels)


def uncalibrated() -> BalancerError:
    return BalancerError(
        "no_calibration",
        "There is no calibration, so readings cannot be turned into weights.",
        CALIBRATE,
        Remedy("Or give a calibration with {}.", "calibration"),
        Remedy("For a rough start, fill in {}.", "machine.[transducers]"),
    )
