"""Any board that prints a row of numbers for each sample."""

from drivers.lines.rig import LinesRig

__all__ = ["LinesRig"]
