"""From readings with known weights to a machine's influence coefficients, and the tests that prove them."""

from calibration.checking import Check, check
from calibration.describing import Drift, Transducer, drift, plane_separation, transducers
from calibration.errors import CalibrationError
from calibration.fitting import fit, nominal
from calibration.mechanics import Mechanics, mechanics
from calibration.model import Calibration
from calibration.proving import Claims, Proof
from calibration.values import Adapter, KnownWeight, Reading, Run, Unbalance

__all__ = [
    "Adapter",
    "Calibration",
    "CalibrationError",
    "Check",
    "Claims",
    "Drift",
    "KnownWeight",
    "Mechanics",
    "Proof",
    "Reading",
    "Run",
    "Transducer",
    "Unbalance",
    "check",
    "drift",
    "fit",
    "mechanics",
    "nominal",
    "plane_separation",
    "transducers",
]
