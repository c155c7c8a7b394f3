"""From readings with known weights to a machine's influence coefficients."""

from calibration.errors import CalibrationError
from calibration.fitting import fit, nominal
from calibration.model import Calibration
from calibration.values import Adapter, KnownWeight, Reading, Run, Unbalance

__all__ = [
    "Adapter",
    "Calibration",
    "CalibrationError",
    "KnownWeight",
    "Reading",
    "Run",
    "Unbalance",
    "fit",
    "nominal",
]
