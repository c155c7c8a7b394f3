"""Two-plane dynamic balancing."""

__version__ = "1.0.0"
