"""Two-plane dynamic balancing: the steps from a spin to correction masses.

reading = measure(read_recording("wheel.csv"))
unbalance = load_calibration("calibration.json").unbalance(reading)
corrections = solve(unbalance, [Plane(0.09, 0.2), Plane(0.29, 0.2)])
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from balancer.dsp import Meter, analyse, measure
    from balancer.errors import REFUSALS, BalancerError
    from balancer.files.calibrations import load_calibration, save_calibration
    from balancer.files.runs import read_runs
    from balancer.solver import Correction, Corrections, Plane, solve
    from calibration import Calibration, KnownWeight, Reading, Run, Unbalance, fit
    from drivers import Spin
    from drivers.recordings import Columns, read_recording, write_recording

__version__ = "1.0.0"

__all__ = [
    "REFUSALS",
    "BalancerError",
    "Calibration",
    "Columns",
    "Correction",
    "Corrections",
    "KnownWeight",
    "Meter",
    "Plane",
    "Reading",
    "Run",
    "Spin",
    "Unbalance",
    "analyse",
    "fit",
    "load_calibration",
    "measure",
    "read_recording",
    "read_runs",
    "save_calibration",
    "solve",
    "write_recording",
]

# Searched on first use of a name, so that a command pays only for what it imports.
_HOMES = (
    "balancer.errors",
    "balancer.solver",
    "calibration",
    "drivers",
    "balancer.dsp",
    "drivers.recordings",
    "balancer.files.calibrations",
    "balancer.files.runs",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(home), name):
                return getattr(module, name)
        raise AttributeError(f"module 'balancer' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
