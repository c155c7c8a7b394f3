"""From readings with known weights to a machine's influence coefficients."""

from calibration.errors import CalibrationError
from calibration.values import Reading, Unbalance

__all__ = ["CalibrationError", "Reading", "Unbalance"]
