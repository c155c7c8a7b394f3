"""Glitch filters. Many devices have only a few fixed widths, and M Series and USB-621x only on counters."""

from __future__ import annotations

import logging
from functools import partial
from typing import Any

import nidaqmx
from nidaqmx.constants import TaskMode

from drivers.ni.errors import if_supported

_FIXED_WIDTHS = (2.56e-3, 2.55e-3, 6.425e-6, 5.12e-6, 125e-9, 90e-9)  # of M and X Series, in seconds

_log = logging.getLogger(__name__)


def set_filter(task: nidaqmx.Task, owner: Any, signal: str, wanted: float) -> bool:
    """Filter `signal`, as in "samp_clk", at the widest setting that passes a pulse of `wanted` seconds."""
    width_name, switch_name = f"{signal}_dig_fltr_min_pulse_width", f"{signal}_dig_fltr_enable"

    def accepts(width: float) -> bool:
        setattr(owner, width_name, width)
        setattr(owner, switch_name, True)
        task.control(TaskMode.TASK_VERIFY)  # a bad value may show only here
        return True

    for width in (wanted, *(fixed for fixed in _FIXED_WIDTHS if fixed < wanted)):
        if if_supported(partial(accepts, width)):
            _log.info("The filter on %s is %g s wide.", signal, width)
            return True
    for name in (switch_name, width_name):
        if_supported(partial(delattr, owner, name))
    return False
