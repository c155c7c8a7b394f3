"""How an answer is refused."""

from calibration.errors import CalibrationError
from drivers.errors import DriverError
from drivers.messages import CodedError
from drivers.messages import Message as Message
from drivers.messages import Remedy as Remedy
from drivers.messages import plain_name as plain_name


class BalancerError(CodedError):
    """An input was refused."""


# `drivers` and `calibration` import nothing of ours, so the three can share no base class.
REFUSALS = (BalancerError, CalibrationError, DriverError)
Refusal = BalancerError | CalibrationError | DriverError

CALIBRATE = Remedy("Calibrate the machine with {}.", action="calibrate run")
DAILY_CHECK = Remedy("Do the daily check with {}.", action="calibrate check")
