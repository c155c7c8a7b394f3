"""How an answer is refused."""

from calibration.errors import CalibrationError
from drivers.errors import DriverError


class BalancerError(Exception):
    """An input was refused. `code` is stable for scripts; the message gives cause and remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


# `drivers` and `calibration` import nothing of ours, so the three can share no base class.
REFUSALS = (BalancerError, CalibrationError, DriverError)
Refusal = BalancerError | CalibrationError | DriverError
