"""Refusing a simulation that makes no sense."""

from drivers.errors import DriverError


def require(holds: bool, message: str) -> None:
    if not holds:
        raise DriverError("bad_simulation", message)
