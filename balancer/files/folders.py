"""Where the user's records, calibrations and saved wheels live."""

import os
from pathlib import Path


def data_folder() -> Path:
    """`BALANCER_DATA`, or the platform's folder for user data. Whoever writes there creates it."""
    if chosen := os.environ.get("BALANCER_DATA"):
        return Path(chosen)
    from platformdirs import user_data_path

    return user_data_path("balancer", appauthor=False)
