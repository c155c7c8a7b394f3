"""The error every rig and recording reader raises."""

from drivers.messages import CodedError


class DriverError(CodedError):
    """A rig or a file could not deliver."""
