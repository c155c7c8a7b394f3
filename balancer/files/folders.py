"""Where the user's records, calibrations and saved wheels live."""

import os
from pathlib import Path

from balancer.errors import BalancerError


def data_folder() -> Path:
    """`BALANCER_DATA`, or the platform's folder for user data. Whoever writes there creates it."""
    if chosen := os.environ.get("BALANCER_DATA"):
        return Path(chosen)
    from platformdirs import user_data_path

    return user_data_path("balancer", appauthor=False)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BalancerError(
            "cannot_write", f"Cannot make the folder {folder}: {error.strerror}. Check that it is writable."
        ) from error
