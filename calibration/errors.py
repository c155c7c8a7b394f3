"""The error a calibration raises."""


class CalibrationError(Exception):
    """Runs or a reading were refused. `code` is stable for scripts; the message gives cause and remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message
