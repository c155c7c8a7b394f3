"""The error every rig and recording reader raises."""


class DriverError(Exception):
    """A rig or a file could not deliver. `code` is stable for scripts; the message gives cause and remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message
